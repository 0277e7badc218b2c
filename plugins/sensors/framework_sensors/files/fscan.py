"""The ASCII export of Tekscan's F-Scan insoles."""

import re
from pathlib import Path

import attrs
import numpy as np
from numpy.typing import NDArray

from framework import Array, InputError, Layout
from framework_sensors.files import frames
from framework_sensors.files.columns import Column
from framework_sensors.files.tabular import Contents, TableFormat
from framework_sensors.files.text import read_head

_OUTSIDE = ("b", "-1")


def _layout(inside: NDArray[np.bool_], across: float, along: float) -> Layout | None:
    """The outline tells how the picture lies: a sole is widest near the toes, which lean to the inside."""
    rows = inside[inside.any(axis=1)]
    third = len(rows) // 3
    if not third or (top := rows[:third].sum()) == (bottom := rows[-third:].sum()):
        return None
    rows = rows if top > bottom else rows[::-1]
    lean = np.nonzero(rows[: len(rows) // 8 + 1])[1].mean() - np.nonzero(rows)[1].mean()
    if abs(lean) < 0.25:
        return None
    return frames.grid_layout(inside, -across if lean > 0 else across, -along if top > bottom else along)


@attrs.frozen
class FScan(TableFormat):
    """A Tekscan F-Scan .asf or .csv movie of one foot."""

    @classmethod
    def recognises(cls, path: Path) -> bool:
        return all(word in read_head(path).folded for word in ("seconds_per_frame", "row_spacing", "cols"))

    def contents(self) -> Contents:
        path, head = self.path, read_head(self.path).lines
        shape, dialect = frames.grid_shape(path, head, "ROWS", "COLS"), frames.grid_dialect(path)
        period = frames.quantity(path, head, "SECONDS_PER_FRAME")
        across, along = (frames.quantity(path, head, name, "mm") for name in ("COL_SPACING", "ROW_SPACING"))

        def cells_of(lines: list[str]) -> list[str] | None:
            return frames.grid_cells([line for line in lines[1:] if "@@" not in line], dialect, shape)

        if not (first := cells_of(frames.first_frame(path))):
            raise InputError(
                f"{path}: the first frame is not {shape[0]} rows of {shape[1]} cells. Export it again."
            )
        inside = np.array([cell.strip().lower() not in _OUTSIDE for cell in first])
        kept = np.flatnonzero(inside).tolist()

        def parse(lines: list[str]) -> Array:
            number, cells = re.search(r"\d{1,12}", lines[0]), cells_of(lines)
            values = (
                frames.numbers([cells[i] for i in kept], dialect) if cells else np.full(len(kept), np.nan)
            )
            return np.concatenate(([(int(number[0]) - 1) * period if number else np.nan], values))

        unit = frames.field(head, "UNITS")
        unit = "counts" if unit.startswith("raw") else unit
        layout = _layout(inside.reshape(shape), across, along)
        return Contents(
            frames.Frames(path, parse),
            [Column(0, "time", "s"), *(Column(i, f"cell_{i}", unit) for i in range(1, len(kept) + 1))],
            layouts={"insole": layout} if layout else {},
        )
