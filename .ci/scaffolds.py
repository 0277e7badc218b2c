"""Scaffold a plugin of each kind, install them and the example, and check their tests, pipelines and types.

    python .ci/scaffolds.py VENV

VENV holds the wheel with no extras, and is left unchanged: the plugins go into a new environment that sees
its packages, which saves installing numpy and scipy again.
"""

import shutil
import sys
import tempfile
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from installed import Environment

KINDS = ("sensor", "estimator", "feature")
EXAMPLE = Path(__file__).parents[1] / "examples" / "framework-emg"


def try_plugin(environment: Environment, folder: Path, name: str) -> str:
    tests = environment.run(folder / name, "python", "-m", "pytest", "-q").splitlines()[-1]
    if not (environment.site() / f"framework_{name.replace('-', '_')}" / "py.typed").exists():
        sys.exit(f"{name} was installed without py.typed.")
    return f"{name}: {tests}; {environment.run_pipeline(folder, Path(name))}"


def try_example(environment: Environment, folder: Path) -> str:
    environment.run(folder, "mypy", "--strict", "src")
    return f"{folder.name}: {environment.run(folder, 'python', '-m', 'pytest', '-q').splitlines()[-1]}"


def main(base: str) -> None:
    with tempfile.TemporaryDirectory() as temporary, ThreadPoolExecutor() as pool:
        folder = Path(temporary)
        venv.create(folder / "venv")
        environment = Environment(folder / "venv")
        (environment.site() / "base.pth").write_text(f"{Environment(Path(base)).site()}\n", encoding="utf-8")
        names = [f"trial-{kind}" for kind in KINDS]
        for name, kind in zip(names, KINDS, strict=True):
            environment.framework(folder, "new-plugin", name, "--kind", kind)
        shutil.copytree(EXAMPLE, folder / EXAMPLE.name)
        environment.run(
            folder,
            "python",
            "-m",
            "pip",
            "install",
            "--no-compile",
            "mypy",
            *(f"./{name}[test]" for name in (*names, EXAMPLE.name)),
        )
        sources = [f"{name}/{part}" for name in names for part in ("src", "tests")]
        typed = pool.submit(environment.run, folder, "mypy", "--strict", *sources)
        example = pool.submit(try_example, environment, folder / EXAMPLE.name)
        for line in pool.map(lambda name: try_plugin(environment, folder, name), names):
            print(line, flush=True)
        print(example.result())
        print(f"mypy: {typed.result().strip()}")


if __name__ == "__main__":
    main(*sys.argv[1:])
