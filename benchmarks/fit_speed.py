"""Time and peak memory of `framework fit` on ten minutes of two 99-cell insoles at 100 Hz."""

import subprocess
import sys
import tempfile
from pathlib import Path

from framework import Pipeline, init_recipe, write_csv

MEASURE = """\
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(f"{time.perf_counter() - start:.1f} s | {peak:.0f} MB")
"""


def write(path: Path, uses: str, **settings: object) -> Path:
    pipeline = Pipeline().add("person", uses, {"sensor": "pedar"} | settings)
    write_csv(
        path, list(pipeline.output("l", "person.left").output("r", "person.right").run().streams.values())
    )
    return path


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        walk = write(folder / "walk.csv", "simulated-walk", duration=600)
        plates = write(folder / "plates.csv", "simulated-walk", duration=600, sensor="force-plate")
        task = {"activities": "stand-left, stand-right", "each": 30, "rocking": True}
        standing = write(folder / "standing.csv", "simulated-activity", **task)
        cases = [
            ("sparse-insole", {"training": walk, "layout": "pedar-x"}),
            ("vgrf-walk", {"walking": walk, "layout": "pedar-x"}),
            ("vgrf-stand", {"walking": walk, "standing": standing, "layout": "pedar-x", "max_load": 1.3}),
            *(
                ("vgrf-plate", {"walking": walk, "plates": plates, "method": m})
                for m in ("linear", "nonlinear")
            ),
        ]
        print("| Recipe | `framework fit` | Peak memory |\n|---|---|---|")
        for number, (recipe, params) in enumerate(cases):
            sets = [f"--set={name}={value}" for name, value in params.items()]
            command = [
                sys.executable,
                "-m",
                "framework",
                "fit",
                init_recipe(recipe, folder / str(number)),
                *sets,
            ]
            cost = subprocess.check_output([sys.executable, "-c", MEASURE, *command], text=True)
            print(f"| `{recipe}` {params.get('method', '')} | {cost.strip()} |")
