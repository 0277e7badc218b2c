"""The ASCII export of novel's Pedar insoles."""

import re
from collections.abc import Iterator
from pathlib import Path

import attrs

from framework import INSOLE, Channel, Context, FileFormat, InputError, Side, Signal, Spec, standard_unit
from framework_sensors.files.dialect import detect_dialect
from framework_sensors.files.table import Table
from framework_sensors.files.text import read_head
from framework_sensors.insoles.layouts import PEDAR_AREAS, named_layout

_TIME = re.compile(r'[\s"]*time\s*\[secs\]', re.IGNORECASE)
_UNIT = re.compile(r'pressure values in\s+([^\s,;"]+)', re.IGNORECASE)
_SIZE = re.compile(r'sensor type:[\s,;"]*([a-z]*)', re.IGNORECASE)
_SIDES: tuple[Side, ...] = ("left", "right")


@attrs.frozen
class _Export:
    table: Table
    cells: dict[Side, list[str]]  # their numbers, in the order of the columns
    factor: float


def _export(path: Path, head: list[str]) -> _Export:
    at = next((i for i, line in enumerate(head) if _TIME.match(line)), None)
    if at is None:
        raise InputError(f"{path} has no 'time[secs]' row. Export it from Pedar as ASCII (.asc).")
    preamble = "\n".join(head[:at])
    written = _UNIT.search(preamble)
    unit, factor = standard_unit(written[1] if written else "")
    if unit != "kPa":
        raise InputError(f"{path} names no known unit of pressure. It needs a line 'pressure values in kPa'.")
    dialect = detect_dialect(head[at + 1 :])
    columns = dialect.filled_cells(head[at])[1:]
    masks = {side: re.search(rf"{side} insole:(.*)", preamble, re.IGNORECASE) for side in _SIDES}
    cells = {side: re.findall(r"\d+", mask[1]) if mask else [] for side, mask in masks.items()}
    if columns == [str(number) for number in range(1, 100)] * 2:
        cells = dict.fromkeys(_SIDES, columns[:99])
    if not columns or cells["left"] + cells["right"] != columns:
        raise InputError(
            f"{path}:{at + 1}: cannot tell which foot these {len(columns)} columns belong to. The lines "
            "'left insole:' and 'right insole:' must list the cells, or export both insoles whole."
        )
    table = Table(path, dialect, at + 2, len(columns) + 1, tuple(range(len(columns) + 1)))
    return _Export(table, {side: numbers for side, numbers in cells.items() if numbers}, factor)


@attrs.frozen
class Pedar(FileFormat):
    """A novel Pedar .asc export: up to 99 cells per foot."""

    @classmethod
    def recognises(cls, path: Path) -> bool:
        head = read_head(path)
        return any(map(_TIME.match, head)) and any("sensor type" in line.casefold() for line in head[:30])

    def describe(self, context: Context) -> dict[str, Spec]:
        head = read_head(self.path)
        export = _export(self.path, head)
        rate = export.table.rate(head)
        size = next((match[1].lower() for line in head[:30] if (match := _SIZE.search(line))), "")
        layout = named_layout(f"pedar-{size}") if size in PEDAR_AREAS else None
        return {
            side: Spec(
                INSOLE,
                [Channel(f"{side}_{number}", "kPa") for number in numbers],
                rate=rate,
                side=side,
                layout=layout.pick(int(n) - 1 for n in numbers)
                if layout and all(0 < int(n) < 100 for n in numbers)
                else None,
            )
            for side, numbers in export.cells.items()
        }

    def read(self, context: Context) -> Iterator[dict[str, Signal]]:
        export = _export(self.path, read_head(self.path))
        split = len(export.cells.get("left", ()))
        columns = {"left": slice(split), "right": slice(split, None)}
        for time, values in export.table.blocks(context):
            yield {side: Signal(time, values[:, columns[side]] * export.factor) for side in export.cells}
