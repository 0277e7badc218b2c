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


def _header(lines: list[str]) -> tuple[list[str], int]:
    """The header without the user's comments, which may say anything, and the number of the line after it."""

    def starting(word: str) -> list[int]:
        return [i for i, line in enumerate(lines) if line.lstrip(' \t"').lower().startswith(word)]

    ends = starting("ascii_data")
    end = ends[-1] if ends else len(lines)
    comments = min([*starting("comments"), end])
    resumed = max([i for i in starting("start_frame") if comments < i < end], default=comments)
    # Where nothing marks the end of the comments, a field's last line counts.
    return lines[:comments] + lines[resumed:end][::-1], end + 2 if ends else 1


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
        path = self.path
        head, start = _header(read_head(path).lines)
        shape, dialect = frames.grid_shape(path, head, "ROWS", "COLS"), frames.grid_dialect(path, start)
        period = frames.quantity(path, head, "SECONDS_PER_FRAME")
        across, along = (frames.quantity(path, head, name, "mm") for name in ("COL_SPACING", "ROW_SPACING"))

        def cells_of(lines: list[str]) -> list[str] | None:
            return frames.grid_cells([line for line in lines[1:] if "@@" not in line], dialect, shape)

        if not (first := cells_of(frames.first_frame(path, start))):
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
        since, until = (frames.field(head, name)[:12] for name in ("START_FRAME", "END_FRAME"))
        return Contents(
            frames.Frames(path, parse, start),
            [Column(0, "time", "s"), *(Column(i, f"cell_{i}", unit) for i in range(1, len(kept) + 1))],
            stated_rows=int(until) - int(since) + 1 if since.isdecimal() and until.isdecimal() else None,
            layouts={"insole": layout} if layout else {},
        )
