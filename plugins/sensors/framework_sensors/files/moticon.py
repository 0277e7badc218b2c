"""The text export of Moticon's OpenGo insoles."""

import functools
import re
from pathlib import Path

import attrs
import numpy as np

from framework import Array, InputError
from framework_sensors.files.columns import Column
from framework_sensors.files.dialect import detect_dialect
from framework_sensors.files.headings import split_heading
from framework_sensors.files.ports import SIDES
from framework_sensors.files.table import Table
from framework_sensors.files.tabular import Contents, TableFormat
from framework_sensors.files.text import read_head

_HEADER = re.compile(r'[\s"]*#\s*time[\s",;]+(?:left|right)\s', re.IGNORECASE)
_HEADING = re.compile(r"(?:left|right)\s[^\[\]]{1,40}\[[^\]]{0,40}\]", re.IGNORECASE)
_DURATION = re.compile(r"# *duration:[ \t,;]*(?:(\d{1,4}):)?(\d{1,4}):(\d\d(?:[.,]\d{1,6})?)")


def _duration(head: str) -> float | None:
    match = _DURATION.search(head)
    return match and 3600 * int(match[1] or 0) + 60 * int(match[2]) + float(match[3].replace(",", "."))


def _with_a_clock_per_foot(rows: Array, feet: list[list[int]]) -> Array:
    """The insoles sample by themselves: a row in which one is empty is no sample of it."""
    clocks = [np.where(np.isnan(rows[:, own]).all(axis=1), np.nan, rows[:, 0]) for own in feet]
    return np.column_stack((rows, *clocks))


@attrs.frozen
class Moticon(TableFormat):
    """A Moticon OpenGo text export: 16 cells, an IMU and the total force of each foot."""

    @classmethod
    def recognises(cls, path: Path) -> bool:
        head = read_head(path)
        return "insole" in head.folded and any(map(_HEADER.match, head.lines))

    def contents(self) -> Contents:
        head = read_head(self.path)
        at = next((i for i, line in enumerate(head.lines) if _HEADER.match(line)), None)
        if at is None:
            raise InputError(f"{self.path} has no '# time' row. Export it from OpenGo as text.")
        dialect = detect_dialect(head.lines[at + 1 :])
        cells = (
            dialect.filled_cells(head.lines[at])[1:]
            if dialect.separator
            else _HEADING.findall(head.lines[at])
        )
        width = len(cells) + 1
        columns, feet = [Column(0, "time", "s")], [list[int](), list[int]()]
        for index, (name, unit) in enumerate(map(split_heading, cells), 1):
            column = Column(index, name, "" if "0.5" in unit.replace(",", ".") else unit)
            if column.meaning and name.startswith(SIDES):
                foot = int(name.startswith("right"))
                feet[foot].append(index)
                column = attrs.evolve(column, clock=width + foot)
            columns.append(column)
        return Contents(
            Table(self.path, head, dialect, at + 2, width, times=(0,), ragged=bool(dialect.separator)),
            columns,
            line=at + 1,
            stated_end=_duration(head.folded),
            mend=functools.partial(_with_a_clock_per_foot, feet=feet),
            clocks={width + foot: f"'{side}'" for foot, side in enumerate(SIDES)},
        )
