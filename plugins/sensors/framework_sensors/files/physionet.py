"""The layout of PhysioNet's Gait in Parkinson's Disease database."""

import re
from pathlib import Path

import attrs
import numpy as np

from framework import InputError
from framework_sensors.files.columns import Column
from framework_sensors.files.dialect import is_remark
from framework_sensors.files.ports import SIDES
from framework_sensors.files.table import Table
from framework_sensors.files.tabular import Contents, TableFormat
from framework_sensors.files.text import read_head
from framework_sensors.insoles.layouts import named_layout

_WIDTH = 19
_CELLS = [f"{side}_{number}" for side in SIDES for number in range(1, 9)]
_COLUMNS = [
    Column(0, "time", "s"),
    *(Column(i, name, "N") for i, name in enumerate(_CELLS, 1)),
    *(Column(i, f"{side}_total", "N", name="skip") for i, side in enumerate(SIDES, 17)),
]


def _table(path: Path) -> Table:
    head = read_head(path)
    for number, line in enumerate(head.lines[:100], 1):
        if (
            not is_remark(line)
            and len(head.dialect.filled_cells(line)) == _WIDTH
            and head.dialect.numbers_in(line)
        ):
            return Table(path, head, head.dialect, number, _WIDTH)
    raise InputError(
        f"{path} has no rows of {_WIDTH} numbers: a time, 16 cells and two totals. Remove 'format'."
    )


@attrs.frozen
class PhysionetGait(TableFormat):
    """PhysioNet gait: no header; time, 8 left cells, 8 right cells and two totals, in N."""

    @classmethod
    def recognises(cls, path: Path) -> bool:
        """Nineteen columns, of which the first rises and the last two follow the sums of the cells."""
        table = _table(path)
        if any(re.search(r"time.*[\[(]", line.lower()) for line in table.head.lines[: table.first_line - 1]):
            return False  # a header that states units knows better than this layout
        rows = table.preview(table.first_line + 100)
        rows = rows[np.isfinite(rows).all(axis=1)]
        sums, totals = rows[:, 1:17].reshape(-1, 2, 8).sum(axis=2), rows[:, 17:]
        is_timed = len(rows) > 1 and 0 < np.median(np.diff(rows[:, 0])) < 0.5  # and so not in milliseconds
        return bool(is_timed and np.abs(sums - totals).sum() <= 0.25 * np.abs(totals).sum())

    def contents(self) -> Contents:
        return Contents(_table(self.path), _COLUMNS, layouts=dict.fromkeys(SIDES, named_layout("eight-cell")))
