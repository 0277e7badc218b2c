"""An hour of simulated 100 Hz data through the swing-trigger recipe, and the cost of one live sample.

python benchmarks/swing_speed.py
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import framework
from framework import Pipeline, Source

LIMIT = 5  # seconds
DETECTORS = {"swing-network": "imu", "swing-gyro": "imu", "swing-footswitch": "contact"}


def cost(*words: object) -> tuple[float, float]:
    """Seconds on the clock and of CPU that a command takes, with start-up. Windows reports no CPU time."""
    start, before = time.perf_counter(), os.times()
    subprocess.run([sys.executable, "-m", "framework", *map(str, words)], capture_output=True, check=True)
    after = os.times()
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    return time.perf_counter() - start, cpu


def an_hour(pipeline: Path) -> bool:
    print("| Command | Time | CPU time | Limit |\n|---|---|---|---|")
    print("| `fit` on 80 s | {:.1f} s | {:.1f} s | |".format(*cost("fit", pipeline)))
    lines = pipeline.with_name("training.csv").read_text().splitlines()
    path, slowest = pipeline.with_name("hour.csv"), 0.0
    for words, stop in (("six axes", -1), ("six axes, evaluated against a contact", None)):
        header, *rows = (",".join(line.split(",")[1:stop]) for line in lines)
        with path.open("w") as file:
            print(f"time [s],{header}", file=file)
            file.writelines(f"{i / 100:.2f},{rows[i % len(rows)]}\n" for i in range(360_000))
        seconds, cpu = min(cost("run", pipeline, "--set", f"recording={path}") for _ in range(3))
        print(f"| `run` on an hour of {words} | {seconds:.1f} s | {cpu:.1f} s | {LIMIT} s |")
        slowest = max(slowest, seconds)
    return slowest < LIMIT


def one_sample(pipeline: Path) -> None:
    """From a source handing over a sample until it is asked for the next, so with the scheduler's share."""
    walk = Pipeline.load(pipeline).output("imu", "leg.imu").output("contact", "leg.contact").run()
    spans: list[float] = []

    class OneByOne(Source):
        def describe(self, context):
            return {port: walk[port].spec for port in ("imu", "contact")}

        def read(self, context):
            for row in range(len(walk["imu"])):
                blocks = {port: walk[port].data[row : row + 1] for port in context.outputs}
                start = time.perf_counter()
                yield blocks
                spans.append(1e6 * (time.perf_counter() - start))

    print("\n| One sample through | Median | 99th percentile |\n|---|---|---|")
    for uses, port in DETECTORS.items():
        model = pipeline.parent / "models" / "swing.json" if uses == "swing-network" else None
        live = Pipeline().add("leg", OneByOne()).add("swing", uses, inputs={port: f"leg.{port}"}, model=model)
        spans.clear()
        live.output("swing", "swing.swing").run()
        cuts = statistics.quantiles(spans, n=100)
        print(f"| `{uses}` | {cuts[49]:.0f} µs | {cuts[98]:.0f} µs |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        recipe = framework.init_recipe("swing-trigger", temporary)
        in_time = an_hour(recipe)
        one_sample(recipe)
    sys.exit(not in_time)
