"""What the formats with a grid of cells per frame share."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Protocol, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from framework import Array, InputError, Layout, standard_unit
from framework_sensors.files.clock import Repairs
from framework_sensors.files.dialect import Dialect, detect_dialect, is_remark
from framework_sensors.files.table import Parsed, check_width
from framework_sensors.files.text import read_chunks, read_head
from framework_sensors.insoles.outline import guess_regions

_MAX_FRAME_LINES = 10_000
_PREVIEW = 100  # frames
_CELLS_AT_ONCE = 200_000
_NUMBERS = re.compile(r'[\s"]*[-\dbB][-\d\s.,;"bBeE+]*')
_SPOILT = "{count} frame(s) are cut short or hold a cell that is not a number, read as unknown"


def is_grid_row(line: str) -> bool:
    return bool(_NUMBERS.fullmatch(line))


def grid_dialect(path: Path, first_line: int = 1) -> Dialect:
    return detect_dialect([line for line in read_head(path).lines[first_line - 1 :] if is_grid_row(line)])


def field(lines: Sequence[str], name: str) -> str:
    """What follows the first line that starts with this name, in lower case."""
    start = re.compile(rf'[\s"]*{name}(?![a-z_])[\s:,;"]*', re.IGNORECASE)
    found = (line[match.end() :] for line in lines if (match := start.match(line)))
    return next(found, "").rstrip(' \t,;"').lower()


def quantity(path: Path, lines: Sequence[str], name: str, unit: str = "") -> float:
    """A positive number in a line such as `ROW_SPACING 5.08 mm` or `Sensel Width (cm),0.86`."""
    text = field(lines, name)
    match = re.fullmatch(r'(?:\((\w+)\))?[\s,;"]*(\d*[.,]?\d+(?:e-?\d+)?)[\s,;"]*(\w*)', text[:80])
    found, factor = standard_unit(match[1] or match[3]) if match else ("", 1.0)
    if not match or found != unit or not 0 < (value := float(match[2].replace(",", ".")) * factor) < math.inf:
        raise InputError(f"{path}: '{name}' is {repr(text[:40]) if text else 'missing'}. Export it again.")
    return value


def grid_shape(path: Path, lines: Sequence[str], rows: str, columns: str) -> tuple[int, int]:
    shape = math.ceil(quantity(path, lines, rows)), math.ceil(quantity(path, lines, columns))
    check_width(path, shape[0] * shape[1])
    return shape


def grid_layout(cells: NDArray[np.bool_], across: float, along: float) -> Layout:
    """The layout of the marked cells. The rows run `along` mm to the toes, its columns laterally."""
    row, column = np.nonzero(cells)
    x, y = column * across, row * along
    x, y = (x - x.min()).round(2), (y - y.min()).round(2)
    regions = guess_regions(x, y) if np.ptp(y) > 1.5 * np.ptp(x) > 0 else None
    return Layout(x, y, [abs(across * along)] * len(x), region=regions)


def read_frames(path: Path, repairs: Repairs, first_line: int = 1) -> Iterator[tuple[int, list[str]]]:
    """Each frame's line number, and its lines from `Frame N` on, without the blank ones."""
    start, frame = 0, list[str]()
    try:
        for chunk in read_chunks(read_head(path), first_line):
            repairs.share = chunk.share
            for number, line in enumerate(chunk.lines, chunk.first):
                if line.lstrip(' \t"')[:5].lower() == "frame":
                    if start:
                        yield start, frame
                    start, frame = number, [line]
                elif not is_remark(line):
                    frame.append(line)
                if len(frame) > _MAX_FRAME_LINES:
                    raise InputError(
                        f"{path}:{number}: no frame has begun for {_MAX_FRAME_LINES} lines. Export it again."
                    )
    except InputError:
        if start:
            yield start, frame
        raise
    if start:
        yield start, frame


def grid_cells(lines: Sequence[str], dialect: Dialect, shape: tuple[int, int]) -> list[str] | None:
    """The cells of a grid, row by row, if it has this shape."""
    rows = [
        dialect.filled_cells(line) if '"' in line else line.rstrip(" \t,;").split(dialect.separator)
        for line in lines
    ]
    if len(rows) != shape[0] or any(len(row) != shape[1] for row in rows):
        return None
    return list(itertools.chain.from_iterable(rows))


def numbers(cells: Sequence[str], dialect: Dialect) -> Array:
    try:
        return np.array(dialect.with_points("\n".join(cells)).split("\n"), dtype=np.float64)
    except ValueError:
        return np.array([dialect.number(cell.strip()) for cell in cells], dtype=np.float64)


class FrameParser(Protocol):
    def __call__(self, lines: list[str]) -> Array:
        """A frame as a row: its time, then its cells."""


@attrs.frozen
class Frames:
    """A file of frames as rows of a table."""

    path: Path
    parse: FrameParser
    first_line: int = 1

    def only(self, columns: Sequence[int], times: Sequence[int]) -> Self:
        return self

    def preview(self) -> Array:
        frames = itertools.islice(read_frames(self.path, Repairs(self.path), self.first_line), _PREVIEW)
        return np.array([self.parse(lines) for _, lines in frames])

    def chunks(self, repairs: Repairs) -> Iterator[Parsed]:
        rows, starts = [], []
        try:
            for start, lines in read_frames(self.path, repairs, self.first_line):
                rows.append(self.parse(lines))
                starts.append(start)
                if np.isnan(rows[-1]).any():
                    repairs.note(_SPOILT, start)
                if len(rows) * len(rows[0]) > _CELLS_AT_ONCE:
                    yield np.array(rows), starts
                    rows, starts = [], []
        except InputError as error:
            repairs.stop = error
        if rows:
            yield np.array(rows), starts
        if repairs.stop:
            raise repairs.stop


def first_frame(path: Path, first_line: int = 1) -> list[str]:
    for _, lines in read_frames(path, Repairs(path), first_line):
        return lines
    raise InputError(f"{path} has no frames. Export the whole recording as text.")
