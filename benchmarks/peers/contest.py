"""The contenders take turns at the same jobs, each in a process and a Python of its own."""

import contextlib
import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from typing import Any

PEERS = {"ezmsg": "ezmsg==3.9.0", "timeflux": "timeflux==0.17.2"}
JOBS = {
    "Messages a second, one sample each": {"size": 1, "count": 1500},
    "Samples a second, blocks of 1,000": {"size": 1000, "count": 200},
    "Median latency, paced at 100 Hz": {"size": 1, "count": 70, "paced": True},
}
TARGETS = ("at least 1.0", "at least 0.9", "at most 1.1")
BARE, OURS = "bare loop", "framework"
ROWS = {  # the script, and its way of doing a job
    BARE: ("scipy", "plain"),
    OURS: ("framework", "plain"),
    "framework, `push`": ("framework", "pushed"),
    **{peer: (peer, "plain") for peer in PEERS},
    "bare loop, reader thread": ("scipy", "threaded"),
    "framework, reader thread": ("framework", "threaded"),
}


def python_of(folder: Path) -> Path:
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(folder: Path) -> None:
    """An environment for each peer, with this one's scipy so that all run the same filter."""
    import scipy

    for peer, requirement in PEERS.items():
        subprocess.run([sys.executable, "-m", "venv", folder / peer], check=True)
        words = ["-m", "pip", "install", "--quiet", requirement, f"scipy=={scipy.__version__}"]
        subprocess.run([python_of(folder / peer), *words], check=True, stdout=sys.stderr)


def _ask(process: subprocess.Popen, way: str, job: dict[str, Any]) -> float:
    print(json.dumps([way, job]), file=process.stdin, flush=True)
    if not (answer := process.stdout.readline()):
        raise SystemExit(f"{process.args[1]} failed; its message is above.")
    return float(answer)


def measure(pythons: dict[str, Path], jobs: dict[str, dict], rounds: int) -> dict[tuple[str, str], list]:
    """By row and job, the seconds for a message in each round."""
    variables = os.environ | {"EZMSG_LOGLEVEL": "ERROR", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    seconds: dict[tuple[str, str], list[float]] = {}
    with contextlib.ExitStack() as stack:  # a contender ends when its input is closed
        processes = {
            name: stack.enter_context(
                subprocess.Popen(
                    [python, Path(__file__).with_name(f"with_{name}.py")],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                    env=variables,
                )
            )
            for name, python in pythons.items()
        }
        rows = [(row, processes[name], way) for row, (name, way) in ROWS.items() if name in processes]
        for process in processes.values():  # nothing is timed while another is still starting
            _ask(process, "plain", {"size": 1, "count": 20})
        for turn in range(rounds):
            for title, job in jobs.items():
                for row, process, way in rows[:: -1 if turn % 2 else 1]:
                    if way != "threaded" or job.get("paced"):  # unpaced, a queue would join the messages
                        seconds.setdefault((row, title), []).append(_ask(process, way, job))
    return seconds


def table(seconds: dict[tuple[str, str], list], jobs: dict[str, dict]) -> str:
    def cell(row: str, title: str) -> str:
        if not (own := seconds.get((row, title))):
            return ""
        paced, size = jobs[title].get("paced"), jobs[title]["size"]
        figure = f"{median(own) * 1e6:.0f} µs" if paced else f"{size / median(own):,.0f}"
        ratios = [a / b if paced else b / a for a, b in zip(own, seconds[BARE, title], strict=True)]
        spread = f"**{median(ratios):.2f}** ({min(ratios):.2f} to {max(ratios):.2f})"
        return figure if row == BARE else f"{figure}: {spread}"

    lines = [["", *jobs], ["---"] * (len(jobs) + 1)]
    lines += [[row, *cells] for row in ROWS if any(cells := [cell(row, title) for title in jobs])]
    return "\n".join(f"| {' | '.join(line)} |" for line in [*lines, ["target for framework", *TARGETS]])
