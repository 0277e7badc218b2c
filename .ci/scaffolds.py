"""Scaffold a plugin of each kind, install them, run their tests and pipelines, and check their types.

    python .ci/scaffolds.py VENV

VENV holds the wheel with no extras, and is left unchanged: the plugins go into a new environment that sees
its packages, which saves installing numpy and scipy again.
"""

import sys
import tempfile
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from installed import Environment

KINDS = ("sensor", "estimator", "feature")


def try_plugin(environment: Environment, folder: Path, name: str) -> str:
    tests = environment.run(folder / name, "python", "-m", "pytest", "-q").splitlines()[-1]
    if not (environment.site() / f"framework_{name.replace('-', '_')}" / "py.typed").exists():
        sys.exit(f"{name} was installed without py.typed.")
    return f"{name}: {tests}; {environment.run_pipeline(folder, Path(name))}"


def main(base: str) -> None:
    with tempfile.TemporaryDirectory() as temporary, ThreadPoolExecutor() as pool:
        folder = Path(temporary)
        venv.create(folder / "venv")
        environment = Environment(folder / "venv")
        (environment.site() / "base.pth").write_text(f"{Environment(Path(base)).site()}\n", encoding="utf-8")
        names = [f"trial-{kind}" for kind in KINDS]
        for name, kind in zip(names, KINDS, strict=True):
            environment.framework(folder, "new-plugin", name, "--kind", kind)
        environment.run(
            folder,
            "python",
            "-m",
            "pip",
            "install",
            "--no-compile",
            "mypy",
            *(f"./{name}[test]" for name in names),
        )
        sources = [f"{name}/{part}" for name in names for part in ("src", "tests")]
        typed = pool.submit(environment.run, folder, "mypy", "--strict", *sources)
        for line in pool.map(lambda name: try_plugin(environment, folder, name), names):
            print(line, flush=True)
        print(f"mypy: {typed.result().strip()}")


if __name__ == "__main__":
    main(*sys.argv[1:])
