"""The layout of PhysioNet's Gait in Parkinson's Disease database."""

from collections.abc import Iterator
from pathlib import Path

import attrs
import numpy as np

from framework import INSOLE, Channel, Context, FileFormat, InputError, Side, Signal, Spec
from framework_sensors.files.dialect import detect_dialect, is_remark
from framework_sensors.files.table import Table
from framework_sensors.files.text import read_head
from framework_sensors.insoles.layouts import named_layout

_WIDTH = 19
_CELLS: dict[Side, slice] = {"left": slice(0, 8), "right": slice(8, 16)}


def _table(path: Path, head: list[str], columns: int = 17) -> Table:
    dialect = detect_dialect(head)
    for number, line in enumerate(head, 1):
        if not is_remark(line) and dialect.numbers_in(line) > 0 and len(dialect.filled_cells(line)) == _WIDTH:
            return Table(path, dialect, number, _WIDTH, tuple(range(columns)))
    raise InputError(f"{path} has no rows of {_WIDTH} numbers: a time, 16 cells and two totals.")


@attrs.frozen
class PhysionetGait(FileFormat):
    """PhysioNet gait: no header; time, 8 left cells, 8 right cells and two totals, in N."""

    @classmethod
    def recognises(cls, path: Path) -> bool:
        """Nineteen columns, of which the last two follow the sums of the cells."""
        head = read_head(path)
        table = _table(path, head, _WIDTH)
        if any("time" in line.casefold() and "[" in line for line in head[: table.first_line - 1]):
            return False  # a header that states units knows better than this layout
        rows = table.preview(head)
        rows = rows[np.isfinite(rows).all(axis=1)]
        sums, totals = rows[:, 1:17].reshape(-1, 2, 8).sum(axis=2), rows[:, 17:]
        return bool(len(rows) and np.abs(sums - totals).sum() <= 0.25 * np.abs(totals).sum())

    def describe(self, context: Context) -> dict[str, Spec]:
        head = read_head(self.path)
        rate = _table(self.path, head).rate(head)
        return {
            side: Spec(
                INSOLE,
                [Channel(f"{side}_{i}", "N") for i in range(1, 9)],
                rate=rate,
                side=side,
                layout=named_layout("eight-cell"),
            )
            for side in _CELLS
        }

    def read(self, context: Context) -> Iterator[dict[str, Signal]]:
        for time, values in _table(self.path, read_head(self.path)).blocks(context):
            yield {side: Signal(time, values[:, cells]) for side, cells in _CELLS.items()}
