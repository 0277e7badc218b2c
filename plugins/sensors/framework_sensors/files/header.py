"""Finding the table in the first lines of a file: its header, its units and its first row."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from framework import InputError
from framework_sensors.files.columns import Column
from framework_sensors.files.dialect import Dialect, is_remark
from framework_sensors.files.headings import is_unit, meaning_of, split_heading
from framework_sensors.files.stamps import is_stamp
from framework_sensors.files.table import Table, check_width
from framework_sensors.files.tabular import Contents
from framework_sensors.files.text import Head, read_head
from framework_sensors.files.thousands import role_of, telltale

_SAMPLE = 21  # rows that tell what a usual one is like
_WORDY_HEADING = re.compile(r"time(?=\s+[^\s\[(])|[^\s\[(][^\[(]{0,80}[\[(][^\])]{0,40}[\])]", re.IGNORECASE)
_COMMENT_SIGN = re.compile(r'^(\s*"?)(?:#+|//+|%) *(?=[^\s,;])')


def _usual(values: Iterable[int]) -> int:
    return max(Counter(values).items(), key=lambda entry: entry[::-1])[0]


def _sort(dialect: Dialect, cell: str) -> str:
    if cell.casefold() in ("true", "false"):
        return "flag"
    value = dialect.number(cell)
    return ("stamp" if is_stamp(cell) else "text") if value is None else "" if math.isnan(value) else "number"


class _Shape:
    """What the last rows of the head have in common."""

    def __init__(self, path: Path, head: Head) -> None:
        self.dialect = dialect = head.dialect
        self.rows: list[list[str]] = []  # the sort of each cell
        filled = []
        for line in reversed(head.lines):
            if not is_remark(line) and any(map(str.isdigit, line)):
                check_width(path, len(dialect.filled_cells(line)))
                sorts = [_sort(dialect, cell) for cell in dialect.cells(line)]
                if {"number", "stamp"} & set(sorts):
                    self.rows.append(sorts)
                    filled.append(len(dialect.filled_cells(line)))
            if len(self.rows) == _SAMPLE:
                break
        self.filled = _usual(filled) if filled else 0
        self.padded = _usual(map(len, self.rows)) if filled else 0
        self.texts, self.stamps = self._mostly("text"), self._mostly("stamp")

    def _mostly(self, sort: str) -> frozenset[int]:
        counts = Counter(i for row in self.rows for i, own in enumerate(row) if own == sort)
        others = Counter(i for row in self.rows for i, own in enumerate(row) if own not in (sort, ""))
        return frozenset(
            i for i, count in counts.items() if count > others[i] + (not others[i]) * (count < 2)
        )

    def is_row(self, line: str) -> bool:
        sorts = [_sort(self.dialect, cell) for cell in self.dialect.cells(line)]
        own = Counter(sort for i, sort in enumerate(sorts) if i not in self.texts)
        values = own["number"] + own["stamp"]
        is_named = sorts[:1] == ["text"] and 0 not in self.texts  # as in 'Rate,100'
        is_full = len(sorts) >= self.filled and 2 * values >= min(self.filled - len(self.texts), 3)
        return not is_remark(line) and is_full and values > 0 and values >= own["text"] and not is_named

    def headings(self, line: str) -> list[str]:
        """The cells of a line that may be the header. Between spaces, a name may have spaces itself."""
        line = _COMMENT_SIGN.sub(r"\1", line)
        ways = [self.dialect.filled_cells(line)]
        if self.dialect.separator is None:
            ways += [re.split(r"\s{2,}|\t", line.strip()), _WORDY_HEADING.findall(line)]
        if len(ways[0]) < 2:
            ways += [Dialect(separator).filled_cells(line) for separator in ",;"]
        return next((cells for cells in ways if self.fits(cells)), ways[0])

    def fits(self, cells: list[str]) -> bool:
        return self.filled <= len(cells) <= self.padded


def has_table(path: Path) -> bool:
    """Whether the file has rows of numbers, or at least the header of a recording."""
    head = read_head(path)
    shape = _Shape(path, head)
    if not shape.rows:
        return bool(re.search(r"time ?[\[(]\w+[\])]", head.folded))
    rows = [line for line in head.lines[len(head.lines) // 2 :] if not is_remark(line)][-_SAMPLE:]
    is_prose = shape.dialect.separator is None and 2 * len(shape.texts) > shape.filled
    return not is_prose and 2 * sum(map(shape.is_row, rows)) >= len(rows)


def _known(cells: list[str]) -> int:
    """How many cells are ordinary names of columns."""
    return sum(bool(meaning_of(name)) and not is_unit(name) for name, _ in map(split_heading, cells[:100]))


def _units(cells: list[str]) -> list[str] | None:
    """The units in a row that holds nothing else."""
    units = ["" if cell == "-" else cell.strip("[]() ") for cell in cells]
    known = sum(map(is_unit, units))
    is_short = all(len(unit) <= 12 for unit in units)
    return units if known and is_short and not _known([u for u in units if not is_unit(u)]) else None


def _refuse_thousands(path: Path, head: Head, start: int) -> None:
    """A sign cannot separate thousands in one column and decimals in another."""
    rows = head.lines[start:]
    for sign in ",.":
        is_decimal = role_of(sign, rows, head.dialect) == "decimal"
        if is_decimal and (marked := telltale(rows[:: 1 + len(rows[0]) // 200], head.dialect, sign)):
            raise InputError(
                f"{path}: {marked} seems to have a separator of thousands. Save the numbers without it, "
                "or all with the same number of decimals."
            )


def find_table(path: Path) -> Contents:
    """The table below whatever titles and comments there are. With no header, its columns are numbered."""
    head = read_head(path)
    shape = _Shape(path, head)
    start = next((i for i, line in enumerate(head.lines) if shape.rows and shape.is_row(line)), None)
    if start is None:
        filled = [number for number, line in enumerate(head.lines, 1) if not is_remark(line)]
        raise InputError(
            f"{path}:{max(filled, default=0) + 1}: expected rows of numbers. Export the samples too."
        )
    _refuse_thousands(path, head, start)
    above = {i: shape.headings(line) for i, line in enumerate(head.lines[:start])}
    check_width(path, max(map(len, above.values()), default=0))
    ranks = {
        i: (known, shape.fits(cells), not _units(cells), i)
        for i, cells in above.items()
        if cells and not any(_sort(shape.dialect, cell) in ("number", "stamp") for cell in cells)
        if (known := _known(cells)) > 1
        or (
            shape.fits(cells)
            and (known or not is_remark(head.lines[i]))
            and (known or not _units(cells) or len(above) == 1)
        )
    }
    if head.labels or not ranks:
        width = max(len(row) - next((i for i, s in enumerate(reversed(row)) if s), 0) for row in shape.rows)
        width = min(width, shape.padded)
        table = Table(
            path,
            head,
            shape.dialect,
            _first_row(head, shape, -1, start),
            width,
            unread=shape.texts,
            stamped=shape.stamps,
        )
        names = [*(f"column_{i + 1}" for i in range(width - len(head.labels))), *head.labels]
        columns = [
            Column(i, *split_heading(name), is_text=i in shape.texts, is_stamp=i in shape.stamps)
            for i, name in enumerate(names[:width])
        ]
        return Contents(
            table,
            columns,
            has_header=bool(head.labels),
            notes=_notes(path, head),
            first_row=head.lines[start],
        )
    at = max(ranks, key=lambda i: (ranks[i][1], *ranks[i]))
    cells = above[at]
    if not shape.fits(cells):
        raise InputError(
            f"{path}:{at + 1}: the header has {len(cells)} names, but the rows have {shape.filled} cells. "
            "Give each column one name, with the separator of the rows."
        )
    units, last = [""] * len(cells), at
    for i in range(at + 1, start):
        is_aligned = len(above[i]) == len(cells) or (shape.dialect.separator and len(above[i]) < len(cells))
        if is_aligned and (found := _units(above[i])):
            units[: len(found)], last = found, i
            break
    columns = [
        Column(i, name, unit or units[i], is_text=i in shape.texts, is_stamp=i in shape.stamps)
        for i, (name, unit) in enumerate(map(split_heading, cells))
    ]
    header = tuple(cell.casefold() for cell in cells)
    table = Table(
        path, head, shape.dialect, _first_row(head, shape, last, start), len(cells), header,
        unread=shape.texts, stamped=shape.stamps,
    )  # fmt: skip
    return Contents(table, columns, line=at + 1, notes=_notes(path, head), first_row=head.lines[start])


def _first_row(head: Head, shape: _Shape, header: int, start: int) -> int:
    """The line at which reading starts: below a header, every line with a number counts, spoilt or not."""
    for i in range(header + 1 if header >= 0 else max(0, start - 1), start):
        line = head.lines[i]
        if (
            not is_remark(line)
            and shape.dialect.numbers_in(line)
            and (header >= 0 or not any(map(str.isalpha, line)))
        ):
            return i + 1
    return start + 1


def _notes(path: Path, head: Head) -> list[str]:
    if not head.other_sheets:
        return []
    return [f"{path}: only the first sheet is read, and not {', '.join(head.other_sheets[:5])}."]
