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
from framework_sensors.files.table import Parsed, check_width
from framework_sensors.files.tabular import Contents, TableFormat

VERSION = 1
_CELLS_AT_ONCE = 400_000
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

    def only(self, columns: Sequence[int], times: Sequence[int]) -> Self:
        return self

    def preview(self) -> Array:
        with _opened(self.path) as file:
            for batch in file.iter_batches(300):
                return np.column_stack([_numbers(column) for column in batch.columns])
            return np.empty((0, len(file.schema_arrow)))

    def chunks(self, repairs: Repairs) -> Iterator[Parsed]:
        with _opened(self.path) as file:
            done = 0
            for batch in file.iter_batches(max(1, _CELLS_AT_ONCE // len(file.schema_arrow))):
                lines, done = range(done + 1, done + len(batch) + 1), done + len(batch)
                repairs.share = done / file.metadata.num_rows
                yield np.column_stack([_numbers(column) for column in batch.columns]), lines


@attrs.frozen
class Parquet(TableFormat):
    """A Parquet table, with the names of any other table. A run's events come back on the port 'events'."""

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
        if written := self._written:  # a column with no unit has none
            columns = [
                c
                if c.unit or not c.meaning or c.meaning.group == "contact"
                else attrs.evolve(c, port="other")
                for c in columns
            ]
        return Contents(
            _Rows(self.path), columns, place="row", nominal_rate=written.rate if written else None
        )

    def draft(self, context: Context) -> Draft:
        written = self._written
        if written and written.kind.form == "events":
            return Draft({"events": written})
        draft = super().draft(context)
        if not written or self.columns or self.units:
            return draft
        same = [port for port, spec in draft.specs.items() if spec.channels == written.channels]
        return draft._replace(specs=draft.specs | dict.fromkeys(same, written))

    def read(self, context: Context) -> Iterator[dict[str, Signal | Events]]:
        spec = self._written
        if not spec or spec.kind.form != "events":
            yield from super().read(context)
            return
        with _opened(self.path) as file:
            for batch in file.iter_batches():
                columns = [
                    np.array(c.fill_null("").to_pylist(), dtype=str)
                    if _sort(c.type) == "text"
                    else _numbers(c)
                    for c in batch.columns
                ]
                time = columns.pop(0) if spec.timed else np.zeros(len(batch))
                yield {"events": Events(time, dict(zip(spec.names, columns, strict=True)))}
