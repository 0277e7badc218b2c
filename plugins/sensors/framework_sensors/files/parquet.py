"""Parquet tables, among them those that a run writes."""

import contextlib
import functools
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Self

import attrs
import numpy as np

from framework import Array, Channel, Context, Events, InputError, Kind, Layout, Signal, Spec
from framework_sensors.files.clock import Repairs
from framework_sensors.files.columns import Column
from framework_sensors.files.content import MAX_UNPACKED, read_start, unpacked
from framework_sensors.files.extras import import_extra
from framework_sensors.files.headings import split_heading
from framework_sensors.files.needs import Draft
from framework_sensors.files.origin import WallClock
from framework_sensors.files.table import Parsed, check_width
from framework_sensors.files.tabular import Contents, TableFormat

VERSION = 1
_CELLS_AT_ONCE = 400_000
_WHOLE = "table"
_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Any]:
    parquet = import_extra("pyarrow.parquet", "parquet", path)
    with unpacked(path, MAX_UNPACKED) as plain, plain.open("rb") as handle:
        try:
            file = parquet.ParquetFile(handle)
            check_width(path, len(file.schema_arrow))
            size = sum(file.metadata.row_group(i).total_byte_size for i in range(file.num_row_groups))
            if size > MAX_UNPACKED:
                raise InputError(f"{path} holds over {MAX_UNPACKED >> 30} GiB, which is the limit. Split it.")
            yield file
        except InputError:
            raise
        except (OSError, ValueError, NotImplementedError, LookupError, TypeError) as error:
            raise InputError(
                f"{path} is a damaged or unfinished Parquet file ({error}). Copy it again."
            ) from error


def _batches(file: Any) -> Any:
    return file.iter_batches(max(1, _CELLS_AT_ONCE // len(file.schema_arrow)))


def _sort(arrow_type: Any) -> str:
    name = str(arrow_type)
    if name.startswith(("timestamp", "duration")):
        return "stamp"
    return (
        "number"
        if name.startswith(("int", "uint", "float", "double", "halffloat", "bool", "decimal"))
        else "text"
    )


def _numbers(column: Any) -> Array:
    if (sort := _sort(column.type)) == "text":
        return np.full(len(column), np.nan)
    if sort == "stamp":
        return _numbers(column.cast("int64")) / _PER_SECOND[column.type.unit]
    return np.asarray(column.cast("float64", safe=False).to_numpy(zero_copy_only=False))


@attrs.frozen
class _Rows:
    path: Path
    times: Sequence[int] = ()

    def only(self, columns: Sequence[int], times: Sequence[int]) -> Self:
        return attrs.evolve(self, times=times)

    def preview(self) -> Array:
        with _opened(self.path) as file:
            for batch in file.iter_batches(300):
                return np.column_stack([_numbers(column) for column in batch.columns])
            return np.empty((0, len(file.schema_arrow)))

    def chunks(self, repairs: Repairs) -> Iterator[Parsed]:
        with _opened(self.path) as file:
            done = 0
            for batch in _batches(file):
                lines, done = range(done + 1, done + len(batch) + 1), done + len(batch)
                repairs.share = done / file.metadata.num_rows
                rows = np.column_stack([_numbers(column) for column in batch.columns])
                for time in self.times:
                    repairs.note_rows(
                        "skipped {count} row(s) with no time", lines, ~np.isfinite(rows[:, time])
                    )
                yield rows, lines


@attrs.frozen
class Parquet(TableFormat):
    """A Parquet table, with the names of any other table. A run's output is whole on the port 'table'."""

    @classmethod
    def recognises(cls, path: Path) -> bool:
        return read_start(path).startswith(b"PAR1")

    @functools.cached_property
    def _written(self) -> Spec | None:
        """The spec of the stream, if a run wrote the file."""
        with _opened(self.path) as file:
            if not (text := (file.schema_arrow.metadata or {}).get(b"framework")):
                return None
            facts = json.loads(text)
            if facts["version"] > VERSION:
                raise InputError(
                    f"{self.path} has format version {facts['version']}, "
                    f"and this framework reads {VERSION}. Upgrade it."
                )
            channels = [Channel(**channel) for channel in facts["channels"]]
            if file.schema_arrow.names != ["time [s]"] * facts["timed"] + list(map(str, channels)):
                return None  # edited since
            layout = facts["layout"] and Layout(**facts["layout"])
            options = {key: facts[key] for key in ("rate", "side", "max_gap", "timed")}
            return Spec(Kind(facts["kind"], facts["form"]), channels, layout=layout, **options)

    def contents(self) -> Contents:
        with _opened(self.path) as file:
            fields = [(*split_heading(field.name), _sort(field.type)) for field in file.schema_arrow]
        columns = [
            Column(i, name, unit, is_text=sort == "text", is_stamp=sort == "stamp")
            for i, (name, unit, sort) in enumerate(fields)
        ]
        written = self._written
        return Contents(
            _Rows(self.path), columns, place="row", nominal_rate=written.rate if written else None
        )

    @property
    def wall_clock(self) -> WallClock | None:
        return None if self._written else super().wall_clock

    def draft(self, context: Context) -> Draft:
        if not (written := self._written):
            return super().draft(context)
        usual = {}
        if self._has_usual_ports:
            usual = super().draft(context).specs
            usual |= {port: written for port, spec in usual.items() if spec.channels == written.channels}
        return Draft({**usual, _WHOLE: written})

    @functools.cached_property
    def _has_usual_ports(self) -> bool:
        """Whether a run's table also reads by its column names, as its CSV would."""
        try:
            return bool(self._written and self._written.kind.form == "signal" and not self._plan.draft.needs)
        except InputError:
            if self.columns or self.units or self.rate:
                raise
            return False

    def read(self, context: Context) -> Iterator[dict[str, Any]]:
        if not (written := self._written):
            return super().read(context)
        whole = self._as_written(written)
        if not self._has_usual_ports:
            return ({_WHOLE: block} for block in whole)
        return (usual | {_WHOLE: block} for usual, block in zip(super().read(context), whole, strict=True))

    def _as_written(self, spec: Spec) -> Iterator[Signal | Events]:
        with _opened(self.path) as file:
            for batch in _batches(file):
                columns = [
                    np.array(c.fill_null("").to_pylist(), dtype=str)
                    if _sort(c.type) == "text"
                    else _numbers(c)
                    for c in batch.columns
                ]
                time = columns.pop(0) if spec.timed else np.zeros(len(batch))
                if spec.kind.form == "signal":
                    yield Signal(time, np.column_stack(columns))
                else:
                    yield Events(time, dict(zip(spec.names, columns, strict=True)))
