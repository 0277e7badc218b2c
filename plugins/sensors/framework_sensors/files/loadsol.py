"""The text export of novel's loadsol insoles."""

import re
from collections.abc import Iterator
from pathlib import Path

import attrs
import numpy as np

from framework import FORCE, INSOLE, Channel, Context, FileFormat, Side, Signal, Spec
from framework_sensors.files.clock import Clock, Repairs
from framework_sensors.files.dialect import detect_dialect
from framework_sensors.files.table import Table
from framework_sensors.files.text import read_head

_UNITS = re.compile(r'[\s"]*time\[secs\][\s",;]+force\[n\]', re.IGNORECASE)
_NAME = re.compile(r".*-([lr])(?:::(.+))?")
_ZONES = ("heel", "midfoot", "medial", "lateral", "forefoot")


@attrs.frozen
class Loadsol(FileFormat):
    """A novel loadsol text export: the force on each foot, and on its zones."""

    @classmethod
    def recognises(cls, path: Path) -> bool:
        return any(map(_UNITS.match, read_head(path)[1:20]))

    def _feet(self) -> tuple[Table, dict[Side, tuple[int, dict[str, int]]]]:
        head = read_head(self.path)
        at = next(i for i, line in enumerate(head) if _UNITS.match(line))
        dialect = detect_dialect(head[at + 1 :])
        units = dialect.filled_cells(head[at].casefold())
        feet: dict[Side, tuple[int, dict[str, int]]] = {}
        time = 0
        for i, (name, unit) in enumerate(zip(dialect.cells(head[at - 1].casefold()), units, strict=False)):
            if unit.startswith("time"):
                time = i
            elif unit == "force[n]" and (match := _NAME.fullmatch(name)):
                feet.setdefault("left" if match[1] == "l" else "right", (time, {}))[1][match[2] or ""] = i
        return Table(self.path, dialect, at + 2, len(units), tuple(range(len(units)))), feet

    def describe(self, context: Context) -> dict[str, Spec]:
        table, feet = self._feet()
        rate = float(round(1 / np.median(np.diff(table.preview(read_head(self.path))[:, 0]))))
        specs = {}
        for side, (_, columns) in feet.items():
            specs[side] = specs[f"{side}_force"] = Spec(FORCE, [Channel(side, "N")], rate=rate, side=side)
            if zones := [Channel(f"{side}_{zone}", "N") for zone in _ZONES if zone in columns]:
                specs[side] = Spec(INSOLE, zones, rate=rate, side=side)
        return specs

    def read(self, context: Context) -> Iterator[dict[str, Signal]]:
        table, feet = self._feet()
        with Repairs(self.path).reported(context) as repairs:
            clocks = {side: Clock(repairs, of=f"the {side} foot") for side in feet}
            for rows, lines in table.rows(context):
                blocks: dict[str, Signal] = {}
                for side, (stamps, columns) in feet.items():
                    time, kept = clocks[side].seconds(rows[:, stamps], lines)
                    values = rows[kept][:, [columns[""], *(columns[z] for z in _ZONES if z in columns)]]
                    values[(values == -1).any(axis=1)] = np.nan
                    blocks[f"{side}_force"] = Signal(time, values[:, 0])
                    blocks[side] = Signal(time, values[:, 1:] if len(columns) > 1 else values)
                yield blocks
                if repairs.stop:
                    raise repairs.stop
