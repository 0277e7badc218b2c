"""The formats in which outputs are written. Each writer streams to a file that the result folder owns."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import BinaryIO, NamedTuple, Protocol

from framework.errors import InputError
from framework.results import motion, tables
from framework.results.formats import chosen_formats
from framework.results.parquet import ParquetWriter
from framework.streams.blocks import Block
from framework.streams.spec import Spec


class Writer(Protocol):
    def write(self, name: str, block: Block) -> None:
        """Take the next block of one of its outputs."""

    def finish(self) -> None:
        """Complete the file, and leave it open."""


class Planned(NamedTuple):
    file: str
    outputs: tuple[str, ...]  # the one that it is named after comes first
    open: Callable[[BinaryIO], Writer]


class _CsvWriter:
    def __init__(self, spec: Spec, file: BinaryIO) -> None:
        self._spec, self._file = spec, file
        tables.append(file, tables.header(spec))

    def write(self, name: str, block: Block) -> None:
        tables.append(self._file, tables.lines(self._spec, block))

    def finish(self) -> None:
        pass


def plan_files(specs: Mapping[str, Spec], formats: Iterable[str]) -> list[Planned]:
    """The files for these outputs. One that none of the formats can hold is written as CSV."""
    wanted = chosen_formats(formats)
    groups = motion.groups(specs) if "mot" in wanted else {}
    if "mot" in wanted and not groups:
        raise InputError("a .mot file holds force or centre of pressure, and no output is either. Add one.")
    in_motion = {name for group in groups.values() for name in group}
    planned = []
    for name, spec in specs.items():
        if spec.kind.form == "summary":
            continue
        if "csv" in wanted or not ("parquet" in wanted or name in in_motion):
            planned.append(Planned(f"{name}.csv", (name,), partial(_CsvWriter, spec)))
        if "parquet" in wanted:
            planned.append(Planned(f"{name}.parquet", (name,), partial(ParquetWriter, spec)))
    for name, group in groups.items():
        planned.append(Planned(f"{name}.mot", tuple(group), partial(motion.MotionWriter, group)))
    return planned
