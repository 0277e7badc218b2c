"""Running commands in a virtual environment as its user would, with nothing of the checkout in reach."""

import json
import os
import subprocess
import sys
from pathlib import Path


class Environment:
    def __init__(self, venv: Path) -> None:
        self.root = venv.resolve()
        self._scripts = self.root / ("Scripts" if os.name == "nt" else "bin")
        self._variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        self._variables |= {"OMP_NUM_THREADS": "1", "PIP_DISABLE_PIP_VERSION_CHECK": "1"}

    def run(self, folder: Path, program: str, *words: object) -> str:
        """The standard output of a command. A failure ends the script."""
        command = [str(self._scripts / program), *map(str, words)]
        done = subprocess.run(
            command, cwd=folder, env=self._variables, capture_output=True, text=True, timeout=300
        )
        if done.returncode:
            sys.exit(f"{' '.join(command)} exited with {done.returncode}:\n{done.stdout}{done.stderr}")
        return done.stdout

    def framework(self, folder: Path, *words: object) -> str:
        if any(self._scripts.glob("framework*")):
            return self.run(folder, "framework", *words)
        return self.run(
            folder, "python", "-m", "framework", *words
        )  # it is borrowed from another environment

    def site(self) -> Path:
        code = "import sysconfig; print(sysconfig.get_path('purelib'))"
        return Path(self.run(self.root, "python", "-c", code).strip())

    def run_pipeline(self, folder: Path, project: Path) -> str:
        """Fit `project/pipeline.yml` if it has a model, run it, and see results. Returns the steps taken."""
        pipeline = project / "pipeline.yml"
        found = json.loads(self.framework(folder, "check", pipeline, "--json"))
        steps = ["fit", "run"] if found["unfitted"] else ["run"]
        for step in steps:
            self.framework(folder, step, pipeline)
        results = folder / project / "results"
        summary = json.loads((results / "summary.json").read_text(encoding="utf-8"))
        tables = [name for name, output in found["outputs"].items() if output["form"] != "summary"]
        rows = sum(len((results / f"{name}.csv").read_bytes().splitlines()) - 1 for name in tables)
        if summary["status"] != "complete" or not (rows or summary["summaries"]):
            sys.exit(f"{pipeline} gave no complete results: {summary}")
        return f"{', '.join(steps)} ({rows} rows, {len(summary['summaries'])} summaries)"
