"""Small tables that people write by hand or in a spreadsheet: manifests, layouts and calibrations."""

import csv
import io
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import attrs

from framework.encoding import detect_encoding
from framework.errors import InputError, suggest
from framework.streams.units import standard_unit

MAX_BYTES = 16 * 1024 * 1024
_HEADER_WITHIN = 100  # lines
_GROUPED = re.compile(r"\d{1,3}|[1-9]\d{0,2}[.,]\d{3}")
_HEADING = re.compile(r"([^\[(]*)[\[(]([^\[\]()]*)[\])]")
_FILE = re.compile(r"\S+\.[a-zA-Z]\w{1,6}")
_SPACED_CELL = re.compile(
    r'"[^"]*"|[^\s\[(]+(?:\s{0,9}[\[(][^\])]{0,99}[\])])?\S*|\S+'
)  # `x [mm]` is one cell


@attrs.frozen(kw_only=True)
class Sheet:
    """Columns of text, by lower-case name. `lines` holds the line number of each row."""

    path: Path
    columns: Mapping[str, tuple[str, ...]]
    units: Mapping[str, str]
    lines: tuple[int, ...]
    header_line: int

    def texts(self, name: str) -> tuple[str, ...]:
        """A column as it is written."""
        if name not in self.columns:
            near = suggest(name, self.columns).replace("Did you mean", "Is it")
            has = near if near.endswith("?") else f"It has {', '.join(self.columns)}."
            raise InputError(f"{self.path}:{self.header_line}: add a column '{name}'. {has}")
        return self.columns[name]

    def numbers(self, name: str, unit: str = "") -> list[float]:
        """A column of finite numbers, converted to the standard `unit`, which its heading has to match."""
        cells = self.texts(name)
        found, factor = standard_unit(self.units[name])
        if found != unit:
            wanted = f"'{name} [{unit}]'" if unit else f"'{name}'"
            what = f"cannot be in '{self.units[name]}'" if self.units[name] else "has no unit"
            raise InputError(f"{self.path}:{self.header_line}: the column '{name}' {what}. Write {wanted}.")
        values = []
        for line, cell in zip(self.lines, cells, strict=True):
            try:
                values.append(
                    float(cell.replace(",", ".").replace("_", "?").replace("\N{MINUS SIGN}", "-")) * factor
                )
            except ValueError:
                values.append(math.nan)
            if not math.isfinite(values[-1]):
                raise InputError(f"{self.path}:{line}: '{name}' is {cell[:40]!r}. Write a plain number.")
        self._refuse_thousands(name)
        return values

    def _refuse_thousands(self, name: str) -> None:
        """Beside 982, a 1,059 or 1.300 is over a thousand."""
        cells = self.columns[name]
        if all(map(_GROUPED.fullmatch, cells)) and any(len(cell) == 3 for cell in cells):
            for line, cell in zip(self.lines, cells, strict=True):
                if "," in cell or ("." in cell and cell.endswith("0")):
                    raise InputError(
                        f"{self.path}:{line}: {cell} seems to have a separator of thousands. Write the "
                        "numbers without it, or all with the same number of decimals."
                    )


def read_sheet(path: str | os.PathLike[str], names: Iterable[str]) -> Sheet:
    """Read a table of up to 16 MiB, whatever its encoding, separator and letter case.

    Its header is the first row that has the most of these column `names`. Titles above it, comments, blank
    rows and padding are passed over, and units may follow in a row of their own.
    """
    return parse_sheet(Path(path), names)[0]


def parse_sheet(path: Path, names: Iterable[str], *, free_text: bool = False) -> tuple[Sheet, dict[str, str]]:
    """Also gives each column's heading as it is written. With `free_text`, a row may begin as in `#3`."""
    known = [name.casefold() for name in names]
    lines = _text(path).split("\n")
    headers = [
        (-len(set(known) & {_heading(cell)[0] for cell in cells}), number, rank, separator, cells)
        for number, line in enumerate(lines[:_HEADER_WITHIN], 1)
        for rank, separator in enumerate(("\t", ";", ",", "|", None))
        if (separator in line if separator else True)
        for _, cells in _rows(path, [line.lstrip("#/ ")], number, separator)
    ]
    plain = [header for header in headers if header[0] and not _is_comment(lines[header[1] - 1])]
    headers = plain or headers  # numpy, for one, writes the header as a comment
    if not headers or not (best := min(headers, key=lambda header: header[:3]))[0]:
        first = next((line.strip() for line in lines if line.strip()), "")
        raise InputError(
            f"{path} has no header row with a column that is known here; it starts with {first[:60]!r}. "
            f"Name its columns from: {', '.join(known)}."
        )
    _, at, _, separator, cells = best
    headings = [_heading(cell) for cell in cells]
    if separator is None and len(headings) == 1:
        separator = ","  # a lone column, whose cells may hold spaces
    rows = list(_rows(path, lines[at:], at + 1, separator, len(headings) * free_text))
    if rows and (units := _units(rows[0][1], separator, headings)):
        stated = [(own, unit) for (_, own), unit in zip(headings, units, strict=True) if own and unit]
        agree = [standard_unit(own) == standard_unit(unit) for own, unit in stated]
        if not any(own for _, own in headings) or (agree and all(agree)):
            headings = [(name, own or unit) for (name, own), unit in zip(headings, units, strict=True)]
            del rows[0]
    named = [name for name, _ in headings if name]
    if len(set(named)) < len(named):
        twice = next(name for i, name in enumerate(named) if name in named[:i])
        raise InputError(f"{path}:{at}: two columns are named '{twice}'. Rename one.")
    for number, row in rows:
        if len(row) > len(headings):
            raise InputError(
                f"{path}:{number}: this row has {len(row)} cells and the header {len(headings)}. "
                "Put a cell that holds the separator in double quotes."
            )
    if not rows:
        raise InputError(f"{path}:{at}: no rows follow the header. Add them.")
    sheet = Sheet(
        path=path,
        columns={
            name: tuple(row[i] if i < len(row) else "" for _, row in rows)
            for i, (name, _) in enumerate(headings)
            if name
        },
        units={name: unit for name, unit in headings if name},
        lines=tuple(number for number, _ in rows),
        header_line=at,
    )
    return sheet, {name: cell for (name, _), cell in zip(headings, cells, strict=True) if name}


def _text(path: Path) -> str:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file. Name the table itself.")
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES >> 20} MiB. Check that it is the right file.")
    text = data.decode(detect_encoding(data), errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as CSV.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith(("#", "// "))


def _is_row(line: str, separator: str | None, width: int) -> bool:
    """Whether a line that starts with `#` is a row all the same, as `#3,a.csv` or `#3.csv` is."""
    cells = line.rstrip(" \t,;|").split(separator)
    first = cells[0].strip(' "')
    if not re.match(r"#\w", first):
        return False
    return 1 < len(cells) == width or any(_FILE.fullmatch(cell.strip(' "')) for cell in cells[:width])


def _rows(
    path: Path, lines: list[str], first: int, separator: str | None, width: int = 0
) -> Iterator[tuple[int, list[str]]]:
    """The line number and cells of each row that holds something, without its padding."""
    kept = ["" if _is_comment(line) and not _is_row(line, separator, width) else line for line in lines]
    reader = csv.reader(io.StringIO("\n".join(kept)), delimiter=separator or ",", skipinitialspace=True)
    spaced = ([cell.strip('"') for cell in _SPACED_CELL.findall(line)] for line in kept)
    try:
        for index, row in enumerate(reader if separator else spaced):
            cells = [cell.strip() for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield first + (reader.line_num - 1 if separator else index), cells
    except csv.Error:
        raise InputError(
            f"{path}:{first + reader.line_num - 1}: a cell is too long. Close the quote that opens it."
        ) from None


def _heading(cell: str) -> tuple[str, str]:
    match = _HEADING.fullmatch(cell)
    name, unit = match.groups() if match else (cell, "")
    return "_".join(name.casefold().split()), unit.strip()


def _units(row: list[str], separator: str | None, headings: list[tuple[str, str]]) -> list[str] | None:
    """The units in a row that holds nothing else."""
    units = [cell.strip("[]()-") for cell in row]
    padding = [""] * (len(headings) - len(units))
    # Only a unit of the table changes when its case does.
    is_unit = [standard_unit(unit.upper()) == standard_unit(unit.lower()) for unit in units if unit]
    if (
        len(units) > len(headings)
        or not is_unit
        or not all(is_unit)
        or not any(map(str.isalpha, "".join(units)))
    ):
        return None
    if any(unit[:1].isdigit() for unit in units):
        return None
    return units + padding if separator else padding + units
