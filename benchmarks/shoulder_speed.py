"""The time that the shoulder-rom recipe takes on an hour of a simulated arm at 100 Hz. The aim is under 5 s.

python benchmarks/shoulder_speed.py

Each figure is the best of three fresh processes: start-up, reading the CSV file and writing the results.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import framework


def cost(*words: object) -> tuple[float, float]:
    """Seconds on the clock, and of CPU time (which Windows does not report)."""
    start, cpu = time.perf_counter(), sum(os.times()[2:4])
    subprocess.run([sys.executable, "-m", "framework", *map(str, words)], capture_output=True, check=True)
    return time.perf_counter() - start, sum(os.times()[2:4]) - cpu


def main(folder: Path) -> None:
    recipe, hour = framework.init_recipe("shoulder-rom", folder), folder / "hour.csv"
    arm = framework.Pipeline().add("arm", "simulated-arm", {"duration": "1 h"}).output("imu", "arm.imu")
    framework.write_csv(hour, arm.run()["imu"])
    print("| `estimator` | An hour at 100 Hz | CPU time | Under 5 s |\n|---|---|---|---|")
    for estimator in ("vqf", "complementary", "gravity"):
        sets = ["--set", f"recording={hour}", "--set", f"estimator={estimator}", "--set", "side=right"]
        seconds, cpu = map(min, zip(*(cost("run", recipe, *sets) for _ in range(3)), strict=True))
        print(f"| `{estimator}` | {seconds:.1f} s | {cpu:.1f} s | {'yes' if seconds < 5 else 'no'} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
