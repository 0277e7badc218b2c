"""Time and memory of the gait-timing recipe on long simulated recordings, beside only parsing them.

python benchmarks/long_recording.py

Peak memory comes from `resource`, so this runs on Linux and macOS.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

REPORT = "import atexit, resource; atexit.register(lambda: print(resource.getrusage(0).ru_maxrss))\n"
MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10


def cost(code: str) -> tuple[float, float]:
    """The best seconds, and the peak megabytes, of three fresh processes."""
    costs = []
    for _ in range(3):
        start = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-c", REPORT + code], capture_output=True, text=True, check=True
        )
        costs.append((time.perf_counter() - start, int(done.stdout.split()[-1]) / MEGABYTE))
    return min(costs)


def main(folder: Path) -> None:
    subprocess.run(
        [sys.executable, "-m", "framework", "init", "gait-timing", folder], capture_output=True, check=True
    )
    header, *rows = (folder / "sample.csv").read_text().splitlines()
    cells = [row.partition(",")[2] for row in rows]
    print("| Recording | `framework run` | Peak memory | `numpy.loadtxt` | Ratio |\n|---|---|---|---|---|")
    for minutes in (30, 300):
        path = folder / "long.csv"
        with path.open("w") as file:
            print(header, file=file)
            file.writelines(f"{i / 100:.2f},{cells[i % len(cells)]}\n" for i in range(minutes * 6000))
        words = ["run", str(folder / "pipeline.yml"), "--set", f"recording={path}"]
        seconds, memory = cost(f"import framework.cli; framework.cli.main({words!r})")
        parsing, _ = cost(f"import numpy; numpy.loadtxt({str(path)!r}, delimiter=',', skiprows=1)")
        ratio = seconds / parsing
        print(f"| {minutes} min | {seconds:.1f} s | {memory:.0f} MB | {parsing:.1f} s | {ratio:.1f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
