"""Telling a separator of thousands from a decimal sign."""

import itertools
import re
from collections.abc import Sequence
from typing import Literal

from framework_sensors.files.dialect import Dialect, is_remark

_BEFORE, _AFTER = 100, 200  # lines around the first number with the sign


def telltale(lines: Sequence[str], dialect: Dialect, sign: str) -> str | None:
    """A cell such as 1,059 whose column shows it to be whole, as 982 beside it does."""
    grouped = re.compile(rf"-?[1-9]\d{{0,2}}(?:[{sign}]\d{{3}})+")
    rows = [dialect.cells(line) for line in lines if not is_remark(line)]
    for cells in itertools.zip_longest(*rows, fillvalue=""):
        marked, plain = [], set[int]()
        for cell in cells:
            if grouped.fullmatch(cell):
                marked.append(cell)
            elif len(digits := cell.removeprefix("-")) < 4 and digits.isdecimal():
                plain.add(int(digits))
            elif re.fullmatch(r"[-+]?\d[\d.,]*", cell):
                break
        else:
            if sign != dialect.separator:  # in quotes, it comes from a spreadsheet, which pads all alike
                plain -= {0, 1}  # no load or a dropout, which programs write as they please
            if not (marked and plain):
                continue
            # A program that writes 982 with no decimals would write 1.3, not 1.300.
            if padded := next((cell for cell in marked if cell.endswith("0")), None):
                return padded
            size, least = min((abs(int(cell.partition(sign)[0])), cell) for cell in marked)
            if len(plain) > 1 and max(plain) ** 2 > 1000 * size**2:  # it is nearer to them as thousands
                return least
    return None


def role_of(
    sign: str, lines: Sequence[str], dialect: Dialect
) -> Literal["thousands", "decimal", "unclear"] | None:
    """What the sign does in these rows; `None` if no number has it."""
    is_quoted = sign == dialect.separator
    text = "\n".join(lines)
    if ('"' if is_quoted else sign) not in text:
        return None
    edge = '"' if is_quoted else rf'\s"{re.escape(dialect.separator or " ")}'
    other = "." if sign == "," else ","
    fraction = "" if other == dialect.separator else rf"(?:[{other}]\d+)?"
    number = re.compile(rf"(?<![^{edge}])[-+]?(\d+[{sign}]\d+(?:[{sign}]\d{{3}})*{fraction})(?![^{edge}])")
    grouped = re.compile(rf"[1-9]\d{{0,2}}[{sign}]\d{{3}}(\D.*)?")
    if is_quoted:  # a whole line has no quotes at its ends
        number = re.compile(f'(?<="){number.pattern}(?=")')
    if not (first := number.search(text)):
        return None
    if not grouped.fullmatch(first[1]):
        return "decimal"
    at = text.count("\n", 0, first.start())
    near = lines[max(0, at - _BEFORE) : at + _AFTER]
    is_certain = False
    for match in number.finditer("\n".join(near)):
        if not (found := grouped.fullmatch(match[1])):
            return "decimal"
        is_certain = is_certain or bool(found[1])  # as in 1,234.5 or 1,234,567
    if is_certain or telltale(near, dialect, sign):
        return "thousands"
    return "unclear" if sign == "," or dialect.separator == ";" else "decimal"
