"""The batch's folder: `batch.json` describes it, and says which files a later batch may replace."""

import contextlib
import datetime
import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from framework.batch.job import Outcome
from framework.batch.naming import folded
from framework.batch.table import columns_of, table_text
from framework.errors import InputError, RunError
from framework.replacing import replace_files
from framework.results.claiming import BATCH_FORMAT, ELSEWHERE, INDEX, SUMMARY, claiming
from framework.results.report_file import REPORT, discard_report

VERSION = 1
TABLE = "summary.csv"
RESERVED = (INDEX, TABLE, SUMMARY, REPORT)


def read_index(folder: Path) -> dict[str, Any] | None:
    """The content of `batch.json`; `None` if no batch wrote this folder."""
    try:
        index = json.loads((folder / INDEX).read_bytes())
        if index["format"] != BATCH_FORMAT:
            return None
        newer = index["version"] > VERSION
        whole = newer or (
            isinstance(index["files"], dict)
            and all(isinstance(run[key], str) for run in index["runs"] for key in ("name", "key"))
        )
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None
    if newer:
        raise InputError(
            f"{folder / INDEX} has format version {index['version']}; this framework reads {VERSION}. "
            "Upgrade it."
        )
    return dict(index) if whole else None


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


class BatchFolder:
    """Nothing is written before `claim`."""

    def __init__(self, path: Path, pipeline: Path, params: Mapping[str, object]) -> None:
        self.path = path
        self._real = _real(path)
        self._earlier: list[dict[str, Any]] = (read_index(path) or {}).get("runs", [])
        self._about = {
            "pipeline": str(pipeline),
            "params": {name: str(value) for name, value in params.items()},
            "started": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        }

    def earlier_names(self, keys: Iterable[str]) -> list[str | None]:
        """What the last batch here called each of these rows."""
        names: dict[str, list[str]] = {}
        for run in reversed(self._earlier):
            names.setdefault(run["key"], []).append(run["name"])
        return [names[key].pop() if names.get(key) else None for key in keys]

    def is_result(self, path: Path) -> bool:
        """Whether an earlier batch wrote this file or folder."""
        if not self._earlier or not (top := self._top(path)):
            return False
        return top in RESERVED or (self.path / top / SUMMARY).exists()

    def _top(self, path: Path) -> str | None:
        """The entry of this folder that is or holds a path."""
        real = _real(path)
        return real.relative_to(self._real).parts[0] if self._real in real.parents else None

    def keep_clear_of(self, inputs: Iterable[Path], names: Iterable[str]) -> None:
        """Refuse to write where an input lies."""
        written = set(map(folded, (*names, INDEX, TABLE)))
        for path in inputs:
            if not os.path.lexists(path):
                continue
            if _real(path) == self._real or ((top := self._top(path)) and folded(top) in written):
                raise InputError(f"{path} is an input, and lies where results would go. {ELSEWHERE}")

    @contextlib.contextmanager
    def claim(self) -> Iterator[None]:
        """Take the folder and drop its table and report, or raise `InputError` with nothing changed."""
        with contextlib.ExitStack() as held:
            with claiming(self.path, held):
                self._check_replaceable()
                discard_report(self.path)
                (self.path / TABLE).unlink(missing_ok=True)
            yield

    def _check_replaceable(self) -> None:
        index = read_index(self.path)
        if not index and (self.path / SUMMARY).exists():
            raise InputError(f"{self.path} holds the results of a single run. Choose another --out.")
        for name in (INDEX, TABLE):
            file = self.path / name
            if os.path.lexists(file) and (
                not index or file.is_symlink() or name not in (INDEX, *index["files"])
            ):
                raise InputError(f"{file} was not written by a batch, and would be replaced. {ELSEWHERE}")
        table = self.path / TABLE
        if index and table.exists() and _hash(table.read_bytes()) != index["files"][TABLE]:
            raise InputError(f"{table} was edited since the last batch, and would be replaced. {ELSEWHERE}")

    def write(
        self, status: str, outcomes: Sequence[Outcome], keys: Sequence[str], warnings: Sequence[str]
    ) -> None:
        """Describe the batch and, unless it is still running, write its table."""
        columns = columns_of(outcomes)
        table = b"" if status == "running" else table_text(outcomes, columns).encode("utf-8", "replace")
        runs = [
            {
                "name": run.name,
                "key": key,
                "status": run.status,
                "error": run.error,
                "folder": run.folder and run.name,
                "params": run.params,
                "extras": run.extras,
                "warnings": run.warnings,
                "duration": run.duration,
            }
            for run, key in zip((outcome.run for outcome in outcomes), keys, strict=True)
        ]
        index = {
            "format": BATCH_FORMAT,
            "version": VERSION,
            "status": status,
            **self._about,
            "warnings": warnings,
        }
        index |= {"columns": columns, "runs": runs, "files": {TABLE: _hash(table)} if table else {}}
        try:
            # The index first: a table that it does not list would be taken for somebody's own.
            text = json.dumps(index, indent=2, ensure_ascii=False) + "\n"
            replace_files({self.path / INDEX: text.encode("utf-8", "replace")})
            if table:
                replace_files({self.path / TABLE: table})
        except OSError as error:
            raise RunError(
                f"cannot write results to {self.path}: {error.strerror}. Free space and run the batch again; "
                "it keeps the runs that are complete."
            ) from error


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
