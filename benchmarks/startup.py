"""How long `check` and `plugins` take, beside `import scipy.signal`: python benchmarks/startup.py"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import framework
from framework.registry import Registry

ROUNDS = 5
BASELINE = "`import scipy.signal`"


def seconds(words: list[str], variables: dict[str, str]) -> tuple[float, float]:
    """The wall-clock and CPU time of a new interpreter. Windows does not report the second."""
    start, used = time.perf_counter(), os.times()
    subprocess.run([sys.executable, *words], check=True, capture_output=True, env=variables)
    return time.perf_counter() - start, sum(os.times()[2:4]) - sum(used[2:4])


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        # Bytecode is cached for all alike, as it is after an installation.
        variables = os.environ | {"PYTHONPYCACHEPREFIX": str(folder / "cache"), "PYTHONDONTWRITEBYTECODE": ""}
        pipelines = {"the demo": Path(__file__).parents[1] / "pipeline.yml"}
        pipelines |= {
            name: framework.init_recipe(name, folder / name) for name in Registry().offers("recipe")
        }
        commands = {BASELINE: ["-c", "import scipy.signal"]}
        commands |= {
            f"`check`, {name}": ["-m", "framework", "check", str(p)] for name, p in pipelines.items()
        }
        commands |= {f"`{word}`": ["-m", "framework", word] for word in ("plugins", "schema", "--help")}
        rounds = [
            {name: seconds(words, variables) for name, words in commands.items()} for _ in range(ROUNDS + 1)
        ]
    medians = {
        name: [statistics.median(times[name][i] for times in rounds[1:]) for i in (0, 1)] for name in commands
    }
    print(f"Medians of {ROUNDS} runs, taken in turn.\n")
    print("| Command | Time [s] | CPU time [s] | Time against the import |\n|---|---|---|---|")
    for name, (wall, cpu) in medians.items():
        print(f"| {name} | {wall:.2f} | {cpu:.2f} | {wall / medians[BASELINE][0]:.2f} |")


if __name__ == "__main__":
    main()
