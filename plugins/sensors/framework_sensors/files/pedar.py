"""The ASCII export of novel's Pedar insoles."""

import re
from pathlib import Path

import attrs

from framework import InputError, standard_unit
from framework_sensors.files.columns import Column
from framework_sensors.files.dialect import detect_dialect
from framework_sensors.files.headings import split_heading
from framework_sensors.files.ports import SIDES
from framework_sensors.files.table import Table
from framework_sensors.files.tabular import Contents, TableFormat
from framework_sensors.files.text import read_head
from framework_sensors.insoles.layouts import PEDAR_AREAS, named_layout

_TIME = re.compile(r'[\s"]*time\s*\[secs\]', re.IGNORECASE)
_UNIT = re.compile(r'pressure values in[\s,;"]+([^\s,;"]+)', re.IGNORECASE)
_TYPE = re.compile(r'sensor type:[\s,;"]*(([a-z]*)\S*)')
_TOTAL = re.compile(r'total time ?\[secs\]:[\s,;"]*(\d{1,9}(?:[.,]\d{1,9})?)', re.IGNORECASE)
_WHOLE = list(range(1, 100))


def _feet(preamble: str, sensor: str, numbers: list[int]) -> dict[str, list[int]] | None:
    """The cells of each foot, in the order of the columns; `cell` is a foot whose side is not said."""
    if numbers in (_WHOLE * 2, list(range(1, 2 * len(_WHOLE) + 1))):
        return dict.fromkeys(SIDES, _WHOLE)
    masks = {side: re.search(rf"{side} insole:(.*)", preamble) for side in SIDES}
    cells: dict[str, list[int]] = {
        side: list(map(int, re.findall(r"\d{1,6}", mask[1]))) if mask else [] for side, mask in masks.items()
    }
    left, right = cells["left"], [n - len(_WHOLE) * (n > len(_WHOLE)) for n in cells["right"]]
    ways = [left + right, left + [n + len(_WHOLE) for n in right]]  # the right foot's may count on
    if left and right:
        ways.append(list(range(1, len(left + right) + 1)))
    if numbers in ways:
        return {side: own for side, own in zip(SIDES, (left, right), strict=True) if own}
    connected = set(re.findall(r"-\d+([lr])\b", sensor))  # an insole's serial number ends in its side
    if numbers != sorted(set(numbers)) or (connected and numbers[-1] > len(_WHOLE)):
        return None
    return {{"l": "left", "r": "right"}[connected.pop()] if len(connected) == 1 else "cell": numbers}


def _forces(headings: list[str]) -> list[Column]:
    """A .fgt export: each insole's force and then its centre. No heading tells the foot."""
    columns, number = [Column(0, "time", "s")], 0
    for index, (name, unit) in enumerate(map(split_heading, headings), 1):
        number += name == "force"
        label = f"insole_{number}_{name}"
        own, port = ("force", label) if name == "force" else (label, "other")
        columns.append(Column(index, label, unit, name=own, port=port))
    return columns


@attrs.frozen
class Pedar(TableFormat):
    """A novel Pedar export: up to 99 cells per foot (.asc), or each insole's force (.fgt)."""

    @classmethod
    def recognises(cls, path: Path) -> bool:
        head = read_head(path)
        has_type = "sensor type" in head.folded and re.search(r'(?m)^[\s"]*sensor type', head.folded)
        return bool(has_type) and any(map(_TIME.match, head.lines))

    def contents(self) -> Contents:
        path, head = self.path, read_head(self.path)
        at = next((i for i, line in enumerate(head.lines) if _TIME.match(line)), None)
        if at is None:
            raise InputError(f"{path} has no 'time[secs]' row. Export it from Pedar as ASCII (.asc).")
        preamble = "\n".join(head.lines[:at])
        dialect = detect_dialect(head.lines[at + 1 :])
        end = float(total[1].replace(",", ".")) if (total := _TOTAL.search(preamble)) else None
        headings = re.findall(r"[a-z]{1,20} ?\[[^\]]{1,20}\]", head.lines[at], re.IGNORECASE)[1:]
        if headings and headings[0].lower().startswith("force"):
            table = Table(path, head, dialect, at + 2, len(headings) + 1)
            return Contents(table, _forces(headings), line=at + 1, stated_end=end)
        unit = written[1] if (written := _UNIT.search(preamble)) else ""
        if standard_unit(unit)[0] != "kPa" and not self.units:
            raise InputError(
                f"{path} names no known unit of pressure. Give it, as in 'units: {{cells: kPa}}'.",
                setting="units",
            )
        sensor, size = kind.groups() if (kind := _TYPE.search(preamble.lower())) else ("", "")
        numbers = [
            int(cell) if re.fullmatch(r"\d{1,6}", cell) else 0
            for cell in dialect.filled_cells(head.lines[at])[1:]
        ]
        if not numbers or not all(numbers) or not (feet := _feet(preamble.lower(), sensor, numbers)):
            raise InputError(
                f"{path}:{at + 1}: cannot tell which foot these {len(numbers)} columns belong to. The lines "
                "'left insole:' and 'right insole:' must list the cells, or export both insoles whole."
            )
        names = [f"{side}_{number}" for side, own in feet.items() for number in own]
        has_layout = size in PEDAR_AREAS and max(numbers) <= len(_WHOLE)
        return Contents(
            Table(path, head, dialect, at + 2, len(names) + 1),
            [Column(0, "time", "s"), *(Column(i, name, unit) for i, name in enumerate(names, 1))],
            line=at + 1,
            stated_end=end,
            layouts={
                side.replace("cell", "insole"): named_layout(f"pedar-{size}").pick(n - 1 for n in sorted(own))
                for side, own in feet.items()
                if has_layout
            },
        )
