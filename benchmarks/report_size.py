"""Size, time and memory of the demo's report as the simulated recording grows to five hours.

python benchmarks/report_size.py

The tables of five hours take about 1.3 GB in the temporary folder. Peak memory comes from `resource`, so this
runs on Linux and macOS.
"""

import csv
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

DEMO = Path(__file__).parents[1] / "pipeline.yml"
MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10
REPORT = """
import resource, sys, time, framework
framework.write_report(sys.argv[1])
print(time.process_time(), resource.getrusage(0).ru_maxrss)
"""


def highest_drawn(report: Path) -> float:
    """The highest force on the left foot in the plot of the whole recording."""
    page = report.read_text(encoding="utf-8")
    number = re.search(r'data-figure="(\d+)"[^>]*"Force through the whole recording"', page)[1]
    figures = json.loads(re.search(r'id="figures">(.*?)</script>', page)[1])
    return max(filter(None, figures[int(number)]["data"][0]["y"]))


def main(folder: Path, lengths: list[int]) -> None:
    print("| Recording | Tables | Report | CPU time | Peak memory | Highest force: table, plot |")
    print("|---|---|---|---|---|---|")
    for minutes in lengths:
        length = f"duration: {minutes} min"
        pipeline, out = folder / "pipeline.yml", folder / "results"
        pipeline.write_text(
            DEMO.read_text().replace("duration: 55 s", length).replace("{side:", f"{{{length}, side:")
        )
        subprocess.run([sys.executable, "-m", "framework", "run", pipeline], capture_output=True, check=True)
        done = subprocess.run([sys.executable, "-c", REPORT, out], capture_output=True, text=True, check=True)
        seconds, memory = map(float, done.stdout.split())
        with (out / "vgrf.csv").open() as file:
            highest = max(float(row["left [N]"]) for row in csv.DictReader(file))
        tables, report = sum(path.stat().st_size for path in out.glob("*.csv")), out / "report.html"
        print(
            f"| {minutes} min | {tables / 1e6:.0f} MB | {report.stat().st_size / 1e6:.1f} MB "
            f"| {seconds:.0f} s | {memory / MEGABYTE:.0f} MB "
            f"| {highest:.2f} N, {highest_drawn(report):.2f} N |",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary), [int(word) for word in sys.argv[1:]] or [1, 30, 300])
