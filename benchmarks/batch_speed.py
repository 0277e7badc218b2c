"""The PhysioNet walks through `framework batch` with gait-timing, beside only parsing them with numpy.

python benchmarks/batch_speed.py DATA

Each figure is the best of three. A batch is timed as a user would, with the start of Python and of its
workers; numpy is timed without any start. CPU time includes the workers, except on Windows.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

FRAMEWORK = [sys.executable, "-m", "framework"]


def cost(work: Callable[[], object]) -> tuple[float, float]:
    """Seconds on the clock, and of CPU."""
    start, used = time.perf_counter(), sum(os.times()[:4])
    work()
    return time.perf_counter() - start, sum(os.times()[:4]) - used


def main(data: Path, folder: Path) -> None:
    pattern = "*_01.txt*"
    walks = sorted((data / "parkinson").glob(pattern))
    subprocess.run([*FRAMEWORK, "init", "gait-timing", folder], capture_output=True, check=True)

    def parse() -> None:
        for walk in walks:
            np.loadtxt(walk)

    def batch(out: Path, workers: int) -> Callable[[], object]:
        each = f"recording={data / 'parkinson' / pattern}"
        words = ["batch", folder / "pipeline.yml", "--each", each, "--out", out, "--workers", str(workers)]
        return lambda: subprocess.run([*FRAMEWORK, *words], capture_output=True, check=True)

    rounds = [  # in turns, so that a slow minute weighs on all alike
        [cost(work) for work in (parse, batch(one, 1), batch(two, 2), batch(two, 2))]
        for one, two in ((folder / f"one{turn}", folder / f"two{turn}") for turn in range(3))
    ]
    best = np.min(rounds, axis=0)
    names = "`numpy.loadtxt`", "One worker", "Two workers", "Two workers, resuming with nothing to do"
    print(f"| {len(walks)} real walks | Time | CPU time | Time over numpy's |\n|---|---|---|---|")
    for name, (seconds, cpu) in zip(names, best, strict=True):
        print(f"| {name} | {seconds:.1f} s | {cpu:.1f} s | {seconds / best[0, 0]:.2f} |")
    print(f"\nTwo workers are {best[1, 0] / best[2, 0]:.2f} times as fast as one.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]), Path(temporary))
