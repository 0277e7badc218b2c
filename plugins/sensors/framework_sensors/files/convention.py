"""Any table, among them those in the project's own convention, in which results are written."""

import itertools
from pathlib import Path

import attrs

from framework import InputError
from framework_sensors.files.columns import renamed
from framework_sensors.files.dialect import is_remark
from framework_sensors.files.header import find_table, has_table
from framework_sensors.files.tabular import Contents, TableFormat
from framework_sensors.files.text import read_head

_SOURCES = ("side", "foot", "sensor", "sensor_id", "device", "device_id", "device_name", "sole_id")
_MOST_SOURCES = 8


@attrs.frozen
class ConventionCsv(TableFormat):
    """Any table, as text or xlsx, with names such as time [s], left_1 [kPa], L1, Acc_x or contact."""

    @classmethod
    def recognises(cls, path: Path) -> bool:
        return has_table(path)

    def contents(self) -> Contents:
        contents = find_table(self.path)
        if [column.label for column in contents.columns[:3]] == ["cell", "x", "y"]:
            raise InputError(f"{self.path} is a layout, not a recording. Name it in the setting 'layout'.")
        if any(c.is_text and c.label in ("recording", "file", "path") for c in contents.columns[:1]):
            raise InputError(
                f"{self.path} is a list of recordings. Name one of them, or give it as --manifest."
            )
        head = read_head(self.path)
        for column in renamed(contents.columns, self.columns):
            if column.name in _SOURCES:
                cells = [
                    head.dialect.cells(line)[column.index :][:1]
                    for line in head.lines[contents.line :]
                    if not is_remark(line)
                ]
                if (
                    len(set(map(tuple, cells))) <= _MOST_SOURCES
                    and sum(a != b for a, b in itertools.pairwise(cells)) > _MOST_SOURCES
                ):
                    raise InputError(
                        f"{self.path}: '{column.label}' alternates, so the rows are not of one sensor. "
                        f"Split the file or, if they are, add 'columns: {{{column.label}: skip}}'."
                    )
        return contents
