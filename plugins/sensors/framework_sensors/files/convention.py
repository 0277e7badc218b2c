"""Any table, among them those in the project's own convention, in which results are written."""

from pathlib import Path

import attrs

from framework import InputError
from framework_sensors.files.header import find_table, has_table
from framework_sensors.files.tabular import Contents, TableFormat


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
        return contents
