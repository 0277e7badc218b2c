"""How fast each real export is read: `python benchmarks/formats.py DATA`, with the public recordings."""

import sys
import time
from pathlib import Path

from framework.inspection import inspect_file


def main(data: Path) -> None:
    paths = [*sorted(data.glob("exports/*")), *sorted(data.glob("plate/*")), data / "pedar/walk.asc"]
    print("| File | Format | Values | CPU time of `inspect` | Values a second |\n|---|---|---|---|---|")
    for path in [*paths, min(data.glob("parkinson/*.gz"))]:
        inspect_file(path)  # imports are not counted
        start = time.process_time()
        found = inspect_file(path)
        seconds = time.process_time() - start
        values = sum(s["samples"] * len(s["channels"]) for s in found["streams"] if not s["same_as"])
        cells = (
            path.name,
            found["file_format"],
            f"{values:,}",
            f"{1e3 * seconds:.0f} ms",
            f"{values / seconds:,.0f}",
        )
        print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
