"""How the cells of a table are separated, and how its numbers are written."""

import csv
import math
import re
from collections.abc import Sequence

import attrs

_UNKNOWN = frozenset({"", "-", "na", "n/a", "#n/a", "null", "none"})
_SEPARATORS = ("\t", ";", "|", ",", None)  # None is any run of spaces
_SPACED_CELL = re.compile(r'"[^"]*"|[^\s\[(]+(?:\s*[\[(][^\])]*[\])])?')  # `time [s]` is one cell


@attrs.frozen
class Dialect:
    separator: str | None
    decimal_comma: bool = False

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
        if self.decimal_comma:
            cell = cell.replace(".", "?").replace(",", ".")  # a point would be a thousands mark
        try:
            return None if "_" in cell else float(cell)
        except ValueError:
            return math.nan if cell.casefold() in _UNKNOWN else None

    def numbers_in(self, line: str) -> int:
        """How many cells of a line are numbers."""
        return sum(value is not None and math.isfinite(value) for value in map(self.number, self.cells(line)))


def is_remark(line: str) -> bool:
    """Whether a line is a comment, or holds nothing but separators."""
    return line.lstrip(' \t"').startswith(("#", "//")) or not line.strip(' \t,;|"\x1a')


def detect_dialect(lines: Sequence[str]) -> Dialect:
    """The dialect under which the last of these lines hold the most numbers and the least else."""
    rows = [line for line in lines if not is_remark(line)]
    # Spread the sample, since a stretch of whole numbers does not show the decimal sign.
    sample = rows[-3:] + rows[len(rows) // 2 :: max(1, len(rows) // 10)]

    def score(dialect: Dialect) -> int:
        if dialect.separator and not any(dialect.separator in line for line in sample):
            return 0
        # Cut at its decimal commas, `0,5;1,5` still shows two numbers around a cell that is none.
        cut_wrongly = dialect.separator == "," and all(re.search(r"\d[\t;| ]+-?\d", line) for line in sample)
        return sum(map(dialect.numbers_in, sample)) // (100 if cut_wrongly and '"' not in sample[0] else 1)

    commas = (False, True) if any("," in line for line in sample) else (False,)
    return max((Dialect(separator, comma) for comma in commas for separator in _SEPARATORS), key=score)
