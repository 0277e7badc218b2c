"""How the cells of a table are separated, and how its numbers are written."""

import csv
import math
import re
from collections.abc import Sequence

import attrs

_WORDS = dict.fromkeys(("", "-", "na", "n/a", "#n/a", "null", "none", "--"), math.nan) | {
    "true": 1.0,
    "false": 0.0,
}
_SHEET_ERROR = re.compile(r"#(?:N/A|[A-Z/0]{3,6}[!?])[\"\s,;|]", re.IGNORECASE)
_SPACED_CELL = re.compile(
    r'"[^"]*"|[\[(][^\])]{0,99}[\])]|[^\s\[(]+(?:\s{0,9}[\[(][^\])]{0,99}[\])])?'
)  # `time [s]` is one cell


@attrs.frozen
class Dialect:
    separator: str | None  # None is any run of spaces
    decimal: str | None = None  # None until a fraction has shown it
    thousands: str | None = None

    def with_points(self, text: str) -> str:
        """Text with its decimal commas as points. A point beside them marks thousands, and is spoilt."""
        if sign := self.thousands:
            grouped = rf"(?<![\d:{sign}])[1-9]\d{{0,2}}(?:[{sign}]\d{{3}})+(?!\d)"
            text = re.sub(grouped, lambda match: match[0].replace(sign, ""), text)
            if sign == ",":
                return text
        if self.decimal == ",":
            return text.replace(".", "?").replace(",", ".")
        return text if self.decimal or self.separator == "," else text.replace(",", ".")

    def cells(self, line: str) -> list[str]:
        """The cells of a line, without quotes and padding."""
        if self.separator is None:
            parts = [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
        elif '"' in line:
            try:
                parts = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
            except csv.Error:
                parts = [line]
        else:
            parts = line.split(self.separator)
        return [part.strip() for part in parts]

    def filled_cells(self, line: str) -> list[str]:
        """The cells up to the last that holds something."""
        cells = self.cells(line)
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def number(self, cell: str) -> float | None:
        """A cell's value: NaN if it is marked as unknown, `None` if it is not a number."""
        try:
            return None if "_" in cell else float(self.with_points(cell).replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            return _WORDS.get(cell.casefold())

    def numbers_in(self, line: str) -> int:
        """How many cells of a line are numbers."""
        return sum(value is not None and math.isfinite(value) for value in map(self.number, self.cells(line)))


def is_remark(line: str) -> bool:
    """Whether a line is a comment, or holds nothing but separators."""
    if (start := line.lstrip(' \t"')).startswith(("#", "//")):
        return not _SHEET_ERROR.match(start)
    return not line.strip(' \t,;|"\x1a\0\xa0')


def detect_dialect(lines: Sequence[str]) -> Dialect:
    """The dialect of the table in the first lines of a file. Their later half counts: titles come first."""
    rows = [line for line in lines if not is_remark(line)]
    rows = rows[len(rows) // 2 :]
    rows = rows[:: max(1, len(rows) // 12)]

    def usual(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, row)) for row in rows) > len(rows)

    text = "".join(rows)
    signs = [sign for sign in ";|" if text.count(sign) >= text.count("\t")]  # else they are part of a note
    separator = next((sign for sign in signs if usual(re.escape(sign))), None)
    declared = re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE) if lines else None
    if declared and not declared[1].isalnum() and declared[1] not in ' ."-' and usual(re.escape(declared[1])):
        separator = declared[1]
    elif not separator and usual(r"(?<!,)\t"):
        separator = "\t"
    elif not separator and usual(",") and not (usual(r'\d"? +["+-]?\d') and not usual(r"\.|\d[-/:]\d")):
        separator = ","  # and not spaces between decimal commas
    cells = "\n".join(cell for row in rows for cell in Dialect(separator).cells(row))
    counts = {sign: len(re.findall(rf"(?m)^[-+]?\d*[{sign}]\d[-+\deE]*$", cells)) for sign in ".,"}
    return Dialect(separator, max(counts, key=counts.__getitem__) if any(counts.values()) else None)
