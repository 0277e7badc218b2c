"""Rows of numbers in a text file, streamed with every repair counted."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import attrs
import numpy as np

from framework import Array, Context, InputError, nominal_rate
from framework_sensors.files.dialect import Dialect, is_remark
from framework_sensors.files.text import read_chunks

MAX_COLUMNS = 4096
MAX_RATE = 100_000  # Hz
_MAX_OUT_OF_ORDER = 100  # rows in a row; more is a second recording or a reset clock, not a slip
_WALL_CLOCK = 1e8  # seconds; no recording runs for three years

_BAD_ROW = "skipped {count} row(s) with the wrong number of cells or no time"
_BAD_CELL = "{count} row(s) hold a cell that is not a number, read as unknown"
_OUT_OF_ORDER = "skipped {count} row(s) whose time repeats or runs backwards"


class _Repairs:
    def __init__(self) -> None:
        self.found: dict[str, tuple[int, int]] = {}  # message -> first line, count
        self.new_header: int | None = None  # the line at which parsing stopped

    def note(self, message: str, line: int, count: int = 1) -> None:
        first, before = self.found.get(message, (line, 0))
        self.found[message] = first, before + count


@attrs.frozen
class Table:
    """Where a file's rows start, how wide they are, and which `columns` to read, the time first."""

    path: Path
    dialect: Dialect
    first_line: int
    width: int
    columns: tuple[int, ...]
    seconds_per_tick: float = 1.0
    header: tuple[str, ...] = ()  # its cells, to notice a different one further down

    def __attrs_post_init__(self) -> None:
        if self.width > MAX_COLUMNS:
            raise InputError(
                f"{self.path} has {self.width} columns; the limit is {MAX_COLUMNS}. Export fewer."
            )

    def preview(self, head: Sequence[str]) -> Array:
        """The rows among the first lines of the file."""
        return self._parse(head[self.first_line - 1 :], self.first_line, _Repairs())[0]

    def rate(self, head: Sequence[str]) -> float:
        """The nominal rate, from the first rows."""
        time = self.preview(head)[:, 0] * self.seconds_per_tick
        where = f"{self.path}:{self.first_line}"
        if not (np.diff(time) > 0).any():
            first = next((line for line in head[self.first_line - 1 :] if not is_remark(line)), "")
            raise InputError(
                f"{where}: expected rows of {self.width} cells with rising times from here on, and found "
                f"fewer than two; the first row is {first[:60]!r}. Each cell must be a plain number."
            )
        rate = nominal_rate(time)
        if rate > MAX_RATE:
            raise InputError(
                f"{where}: the times give {rate:g} Hz; the limit is {MAX_RATE} Hz. Check their unit."
            )
        return rate

    def blocks(self, context: Context) -> Iterator[tuple[Array, Array]]:
        """Rising times in seconds, and the other columns."""
        repairs = _Repairs()
        origin, latest, behind = None, -math.inf, 0
        try:
            for rows, numbers in self._chunks(context, repairs):
                if origin is None:
                    origin = rows[0, 0] if rows[0, 0] * self.seconds_per_tick > _WALL_CLOCK else 0.0
                time = (rows[:, 0] - origin) * self.seconds_per_tick
                reached = np.maximum.accumulate(np.concatenate(([latest], time)))
                late, latest = time <= reached[:-1], reached[-1]
                if not late.any():
                    behind = 0
                    yield time, rows[:, 1:]
                    continue
                index = np.arange(len(late))
                streak = index - np.maximum.accumulate(np.where(late, -1 - behind, index))
                behind = int(streak[-1])
                end = (
                    int(np.argmax(streak > _MAX_OUT_OF_ORDER))
                    if streak.max() > _MAX_OUT_OF_ORDER
                    else len(late)
                )
                yield time[:end][~late[:end]], rows[:end][~late[:end], 1:]
                if end < len(late):
                    raise InputError(
                        f"{self.path}:{numbers[max(0, end - _MAX_OUT_OF_ORDER)]}: time falls back from "
                        f"{reached[end]:g} s and stays behind. "
                        "Correct this line or the one before, or split the file."
                    )
                repairs.note(_OUT_OF_ORDER, numbers[int(late.argmax())], int(late.sum()))
        finally:
            for message, (line, count) in repairs.found.items():
                context.warn(f"{self.path}:{line}: {message.format(count=count)}; this is the first.")

    def rows(self, context: Context) -> Iterator[tuple[Array, Sequence[int]]]:
        return self._chunks(context, _Repairs())

    def _chunks(self, context: Context, repairs: _Repairs) -> Iterator[tuple[Array, Sequence[int]]]:
        for number, lines, share in read_chunks(self.path, self.first_line):
            context.progress = share
            rows, numbers = self._parse(lines, number, repairs)
            if len(rows):
                yield rows, numbers
            if line := repairs.new_header:
                raise InputError(f"{self.path}:{line}: the columns change here. Split the file at this line.")

    def _parse(self, lines: Sequence[str], number: int, repairs: _Repairs) -> tuple[Array, Sequence[int]]:
        """The rows in these lines, and the line number of each."""
        if repairs.new_header:
            lines = []
        if (clean := self._parse_clean(lines)) is not None:
            return clean, range(number, number + len(lines))
        if len(lines) > 256:  # keep the fast parser for the stretches between faults
            parts = [self._parse(lines[i : i + 256], number + i, repairs) for i in range(0, len(lines), 256)]
            return np.concatenate([rows for rows, _ in parts]), [n for _, numbers in parts for n in numbers]
        rows, numbers = [], []
        for at, line in enumerate(lines, number):
            if is_remark(line):
                continue
            cells = self.dialect.cells(line)
            fits = len(cells) >= self.width and not any(cells[self.width :])
            row = [self.dialect.number(cells[i]) for i in self.columns] if fits else [None]
            if row[0] is None or not math.isfinite(row[0]):
                if self._is_new_header(line):
                    repairs.new_header = at
                    break
                repairs.note(_BAD_ROW, at)
                continue
            if None in row:
                repairs.note(_BAD_CELL, at)
            rows.append(row)
            numbers.append(at)
        return np.array(rows, dtype=np.float64).reshape(-1, len(self.columns)), numbers

    def _is_new_header(self, line: str) -> bool:
        cells = self.dialect.filled_cells(line.casefold())
        return len(set(cells) & set(self.header)) > 1 and tuple(cells) != self.header

    def _parse_clean(self, lines: Sequence[str]) -> Array | None:
        """The rows by numpy's parser, if every line is a full row of numbers."""
        separator = self.dialect.separator
        if not lines or is_remark(lines[0]):
            return None
        if separator and lines[0].endswith(separator):
            lines = [line.rstrip(separator) for line in lines]
        if self.dialect.decimal != ".":
            if separator == "," and self.dialect.decimal:
                return None  # decimal commas in quotes
            lines = list(map(self.dialect.with_points, lines))
        try:
            rows = np.loadtxt(lines, delimiter=separator, comments=None, ndmin=2)
        except ValueError:
            return None
        if rows.shape != (len(lines), self.width) or not np.isfinite(rows[:, self.columns[0]]).all():
            return None
        is_prefix = self.columns == tuple(range(len(self.columns)))
        return rows[:, : len(self.columns)] if is_prefix else rows[:, self.columns]
