"""The result folder: it replaces an earlier run whole, and touches nothing else.

`summary.json` lists the files that the run owns, with their hashes. A table grows as `NAME.csv.part` and
takes its name when the run ends, so a killed run leaves nothing that looks finished.
"""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO, Self

import attrs

from framework.errors import InputError, RunError
from framework.replacing import replace_files
from framework.results.claiming import ELSEWHERE, SUMMARY, claiming, holds_batch
from framework.results.report_file import discard_report
from framework.results.result import Result
from framework.results.summary import IDENTITY, summarise
from framework.results.writers import Planned, Writer, plan_files
from framework.streams.blocks import Block
from framework.streams.spec import Spec


def file_hash(path: Path) -> str:
    """As `summary.json` lists it."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def owned_files(folder: Path) -> dict[str, str | None] | None:
    """The files of the run that wrote this folder, with their hashes; `None` if no run did."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        if summary["format"] != IDENTITY["format"]:
            return None
        return {name: digest for name, digest in summary["files"].items() if name in os.listdir(folder)}  # noqa: PTH208
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None


class ResultFolder:
    """Entering it claims the folder, or raises `InputError` with nothing changed."""

    def __init__(
        self, path: Path, specs: Mapping[str, Spec], inputs: Iterable[Path], formats: Iterable[str] = ("csv",)
    ) -> None:
        self._path = path
        self._specs = specs
        self._inputs = [file for file in inputs if file.exists()]
        self._planned = plan_files(specs, formats)
        self._open: list[tuple[Planned, BinaryIO, Writer]] = []
        self._opened = contextlib.ExitStack()
        self._rows = {name: 0 for name, spec in specs.items() if spec.kind.form != "summary"}

    def __enter__(self) -> Self:
        names = [planned.file for planned in self._planned]
        parts = [f"{name}.part" for name in names]
        with contextlib.ExitStack() as opened, claiming(self._path, opened):
            if holds_batch(self._path):
                raise InputError(f"{self._path} holds the results of a batch. Choose another --out.")
            earlier = self._replaceable([*names, *parts])
            discard_report(self._path)
            self._write_summary({"status": "running"}, earlier)
            for file in earlier:
                (self._path / file).unlink()
            self._write_summary({"status": "running"}, dict.fromkeys([*names, *parts]))
            for planned, part in zip(self._planned, parts, strict=True):
                table = opened.enter_context((self._path / part).open("xb", buffering=0))
                self._open.append((planned, table, planned.open(table)))
            self._opened = opened.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        with self._opened:
            while self._open:  # after a failure: what was written stays readable, as far as it can
                with contextlib.suppress(OSError):
                    self._close_tables()

    def _replaceable(self, wanted: list[str]) -> dict[str, str | None]:
        """The earlier run's files, once it is certain that removing them loses nobody's work."""
        owned = owned_files(self._path)
        for name in dict.fromkeys([SUMMARY, *wanted, *(owned or ())]):
            file = self._path / name
            if not os.path.lexists(file):
                continue
            if file.exists() and any(file.samefile(source) for source in self._inputs):
                raise InputError(f"{file} is an input of this pipeline, and would be replaced. {ELSEWHERE}")
            if owned is None or file.is_symlink() or name not in (SUMMARY, *owned):
                raise InputError(
                    f"{file} was not written by an earlier run, and would be replaced. {ELSEWHERE}"
                )
            if owned.get(name) and file_hash(file) != owned[name]:
                raise InputError(f"{file} was edited since the last run, and would be replaced. {ELSEWHERE}")
        return owned or {}

    def write(self, name: str, block: Block) -> None:
        with self._writing():
            for planned, _, writer in self._open:
                if name in planned.outputs:
                    writer.write(name, block)
        self._rows[name] += len(block)

    def _close_tables(self) -> None:
        while self._open:
            _, file, writer = self._open.pop()
            with file:
                writer.finish()

    def finish(self, result: Result) -> Result:
        """Name the tables and write the summary. Returns the result with its files."""
        files_of = {
            name: tuple(self._path / planned.file for planned in self._planned if name in planned.outputs)
            for name in self._rows
        }
        paths = {name: own[0] for name, own in files_of.items()}
        result = attrs.evolve(result, tables=paths, files=files_of, rows=self._rows)
        with self._writing():
            self._close_tables()
            parts = {self._path / p.file: self._path / f"{p.file}.part" for p in self._planned}
            hashes = {path: file_hash(part) for path, part in parts.items()}
            files = {path.name: digest for path, digest in hashes.items()}
            # If the summary does not fit on the disk, the tables stay parts and the status "running".
            summary = summarise(result, self._specs)
            self._write_summary(
                summary, files | {parts[path].name: digest for path, digest in hashes.items()}
            )
            for path, part in parts.items():
                part.replace(path)
            self._write_summary(summary, files)
        return result

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise RunError(
                f"cannot write results to {self._path}: {error.strerror}. Free space, or change --out."
            ) from error

    def _write_summary(self, content: Mapping[str, Any], files: Mapping[str, str | None]) -> None:
        text = json.dumps({**IDENTITY, **content, "files": files}, indent=2, ensure_ascii=False)
        replace_files({self._path / SUMMARY: f"{text}\n".encode("utf-8", "replace")})
