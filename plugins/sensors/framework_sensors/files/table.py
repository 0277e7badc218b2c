"""Rows of numbers in a text file, streamed with every repair counted."""

import contextlib
import itertools
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Protocol, Self

import attrs
import numpy as np

from framework import Array, InputError
from framework_sensors.files.clock import Repairs
from framework_sensors.files.dialect import Dialect, is_remark
from framework_sensors.files.stamps import StampReader
from framework_sensors.files.text import Head, read_chunks
from framework_sensors.files.thousands import role_of

MAX_COLUMNS = 4096
_MAX_BAD_ROWS = 10_000  # with no good one between them
_PIECE = 256  # lines

_BAD_ROW = "skipped {count} row(s) with the wrong number of cells or no time"
_BAD_CELL = "{count} row(s) hold a cell that is not a number, read as unknown"
_CUT = "skipped the last line, which is cut short"
_UNCLEAR = "'{0}' is read as a decimal sign. If 1{0}059 is over a thousand, save the numbers without it"
_FRACTION = re.compile(r"[.,](\d+)\W*$")

Parsed = tuple[Array, Sequence[int]]  # rows, and the line number of each


def check_width(path: Path, width: int) -> None:
    if width > MAX_COLUMNS:
        raise InputError(f"{path} has {width} columns; the limit is {MAX_COLUMNS}. Export fewer.")


class Rows(Protocol):
    """Numbers in columns, wherever they are kept."""

    def preview(self) -> Array:
        """The first rows."""

    def chunks(self, repairs: Repairs) -> Iterator[Parsed]: ...

    def only(self, columns: Sequence[int], times: Sequence[int]) -> Self:
        """The same rows, of which only these columns matter. A row needs a value in one of the `times`."""


@attrs.frozen
class Table:
    """Where a file's rows start and how wide they are. Columns that are `unread` come as NaN.

    Without `times`, a spoilt row comes as NaN too, so that the rows after it keep their place.
    """

    path: Path
    head: Head
    dialect: Dialect
    first_line: int
    width: int
    header: tuple[str, ...] = ()  # its cells, to notice a different one further down
    times: tuple[int, ...] = ()
    unread: frozenset[int] = frozenset()
    stamped: frozenset[int] = frozenset()  # columns with a time of day
    annotated: bool = False  # words may follow a row
    ragged: bool = False  # a row may leave out the empty cells at its end

    def __attrs_post_init__(self) -> None:
        check_width(self.path, self.width)

    def only(self, columns: Sequence[int], times: Sequence[int]) -> Self:
        unread = self.unread | (frozenset(range(self.width)) - {*columns, *times})
        return attrs.evolve(self, times=tuple(times), unread=unread)

    def preview(self, last_line: int | None = None) -> Array:
        lines = self.head.lines[self.first_line - 1 : last_line]
        return _Parser(self, Repairs(self.path)).parse(lines, self.first_line)[0]

    def chunks(self, repairs: Repairs) -> Iterator[Parsed]:
        parser, before = _Parser(self, repairs), list[str]()
        for first, lines, share, open_ended in read_chunks(self.head, self.first_line):
            repairs.share = share
            before = [*before, *lines[-20:]][-20:]
            if open_ended and self._is_cut(before):
                repairs.note(_CUT, first + len(lines) - 1)
                lines = lines[:-1]
            rows, numbers = parser.parse(lines, first)
            if len(rows):
                yield rows, numbers
            if parser.stop:
                raise parser.stop

    def _is_cut(self, lines: list[str]) -> bool:
        """Whether a last line with no end lacks cells, or digits that all the lines before it have."""
        *before, last = lines
        if is_remark(last):
            return False
        if len(self.dialect.cells(last)) < self.width:
            return not self.ragged or any(len(self.dialect.cells(line)) >= self.width for line in before)
        ends = [self.dialect.cells(line)[: self.width][-1] for line in lines if not is_remark(line)]
        *usual, own = (len(match[1]) if (match := _FRACTION.search(end)) else 0 for end in ends)
        # Trailing zeros show that the number of digits is fixed, and not the shortest that will do.
        is_fixed = len(set(usual)) == 1 and any(end.endswith("0") for end in ends[:-1])
        return is_fixed and len(usual) >= 3 and bool(ends[-1]) and own < usual[0] and usual[0] > 1


class _Parser:
    """Gives numpy as many lines at once as it will take, and reads the rest one by one."""

    def __init__(self, table: Table, repairs: Repairs) -> None:
        self.stop: InputError | None = None
        self._table, self._dialect, self._repairs = table, table.dialect, repairs
        self._read = [i for i in range(table.width) if i not in table.unread]
        self._stamps = {i: StampReader() for i in table.stamped - table.unread}
        self._bad_rows = 0
        self._signs = [",", "."]  # those that no number has had yet

    def _settle_signs(self, lines: list[str], first: int) -> None:
        """The first 1,059 may come anywhere in a file."""
        for sign in self._signs.copy():
            if role := role_of(sign, lines, self._dialect):
                self._signs.remove(sign)
            if role == "unclear":
                self._repairs.note(_UNCLEAR.format(sign), first)
            elif role == "thousands":
                self._dialect = Dialect(self._dialect.separator, "." if sign == "," else ",", sign)
                self._repairs.note(f"'{sign}' is read as a separator of thousands, as in 1{sign}059", first)
                self._signs.clear()
                return

    def parse(self, lines: list[str], first: int) -> Parsed:
        self._settle_signs(lines, first)
        if lines and not self._stamps and (rows := self._plain(lines)) is not None:
            return rows, range(first, first + len(lines))
        filled = [not is_remark(line) for line in lines]
        numbers = list(itertools.compress(itertools.count(first), filled))
        return self._mixed(list(itertools.compress(lines, filled)), numbers)

    def _mixed(self, lines: list[str], numbers: list[int]) -> Parsed:
        if self.stop or not lines:
            return np.empty((0, self._table.width)), []
        if (rows := self._with_holes(lines)) is not None:
            return rows, numbers
        if len(lines) <= _PIECE:
            return self._one_by_one(lines, numbers)
        starts = range(0, len(lines), _PIECE)
        parts = [self._mixed(lines[i : i + _PIECE], numbers[i : i + _PIECE]) for i in starts]
        return np.concatenate([rows for rows, _ in parts]), [n for _, kept in parts for n in kept]

    def _plain(self, lines: list[str]) -> Array | None:
        """The rows, if every line is a full row of numbers."""
        separator = self._dialect.separator
        if is_remark(lines[0]):
            return None
        if separator and lines[0].endswith(separator):
            lines = [line.rstrip(separator) for line in lines]
        rows = self._by_numpy(lines)
        return self._if_timed(rows) if rows is not None and rows.shape[1] == self._table.width else None

    def _with_holes(self, lines: list[str]) -> Array | None:
        """The rows, if all lines have the right width: with empty cells, times of day or unread text."""
        separator, width = self._dialect.separator, self._table.width
        if not separator:
            return None if self._stamps else self._plain(lines)
        counts = {line.count(separator) + 1 for line in lines}
        count = counts.pop()
        if counts or count < width or not all(line.endswith(separator * (count - width)) for line in lines):
            return None
        text = "\n".join(lines)
        if '"' in text or not self._read:
            return None
        text = separator + text.replace("\n", f"{separator}\n{separator}") + separator
        for hole in ("", "", "-", "-"):  # twice, since neighbours share a separator
            text = text.replace(separator + hole + separator, f"{separator}nan{separator}")
        columns = [i + 1 for i in self._read]
        converters = {i + 1: reader for i, reader in self._stamps.items()}
        if (found := self._by_numpy(text.split("\n"), usecols=columns, converters=converters)) is None:
            return None
        rows = np.full((len(lines), width), np.nan)
        rows[:, self._read] = found
        return self._if_timed(rows)

    def _by_numpy(self, lines: list[str], **options: Any) -> Array | None:
        dialect = self._dialect
        if dialect.decimal != "." or dialect.thousands:
            if dialect.separator == "," and dialect.decimal:
                return None  # numbers with commas, in quotes
            lines = list(map(dialect.with_points, lines))
        with contextlib.suppress(ValueError):
            rows = np.loadtxt(lines, delimiter=dialect.separator, comments=None, ndmin=2, **options)
            return rows if len(rows) == len(lines) else None
        return None

    def _if_timed(self, rows: Array) -> Array | None:
        if self._table.times and not np.isfinite(rows[:, self._table.times]).any(axis=1).all():
            return None
        self._bad_rows = 0
        return rows

    def _one_by_one(self, lines: list[str], numbers: list[int]) -> Parsed:
        table, dialect = self._table, self._dialect
        rows, kept = [], []
        for line, at in zip(lines, numbers, strict=True):
            row = self._row(dialect.cells(line))
            if row is not None:
                self._bad_rows = 0
                if None in row:
                    self._repairs.note(_BAD_CELL, at)
            elif self._ends_the_table(line, at):
                break
            else:
                self._repairs.note(_BAD_ROW, at)
                if table.times or not dialect.numbers_in(line):
                    continue
            rows.append(row or [None] * table.width)
            kept.append(at)
        return np.array(rows, dtype=np.float64).reshape(-1, table.width), kept

    def _row(self, cells: list[str]) -> list[float | None] | None:
        table = self._table
        cells += [""] * (table.width - len(cells)) * table.ragged
        extra = [cell for cell in cells[table.width :] if cell]
        if len(cells) < table.width or (
            extra and not (table.annotated and self._dialect.number(extra[0]) is None)
        ):
            return None
        row: list[float | None] = [math.nan] * table.width
        for i in self._read:
            row[i] = self._stamps.get(i, self._dialect.number)(cells[i])
        needed = [value for i in table.times or self._read if (value := row[i]) is not None]
        return row if any(map(math.isfinite, needed)) or (not table.times and None not in row) else None

    def _ends_the_table(self, line: str, at: int) -> bool:
        cells, header = self._dialect.filled_cells(line.casefold()), self._table.header
        self._bad_rows += 1
        if len(set(cells) & set(header) - {""}) > 1 and tuple(cells) != header:
            reason = "the columns change here. Split the file at this line."
        elif self._bad_rows > _MAX_BAD_ROWS:
            reason = f"over {_MAX_BAD_ROWS} lines up to here are no rows of the table. Remove them."
        else:
            return False
        self.stop = InputError(f"{self._repairs.at(at)}: {reason}")
        return True
