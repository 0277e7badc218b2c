"""OpenSim's motion and storage files."""

import re
from pathlib import Path

import attrs

from framework_sensors.files.columns import Column
from framework_sensors.files.header import find_table
from framework_sensors.files.tabular import Contents, TableFormat
from framework_sensors.files.text import read_head

_END = re.compile(r'^"?endheader\W*$', re.MULTILINE)
_ROWS = re.compile(r'^"?(?:nrows|datarows)[ \t=,;"]+(\d{1,12})', re.MULTILINE)
_FORCE = re.compile(r"(.*force.*?)_?([vp])([xyz])")
_SIDE = re.compile(r"(?:^|_)(?:(l|left)|r|right)(?:_|$)")


@attrs.frozen
class OpenSim(TableFormat):
    """An OpenSim .mot or .sto file: each vertical (y) force is a plate, unless its name tells the foot."""

    @classmethod
    def recognises(cls, path: Path) -> bool:
        text = read_head(path).folded
        return "endheader" in text and bool(_END.search(text))

    def contents(self) -> Contents:
        found = find_table(self.path)
        forces = [_FORCE.fullmatch(column.label) for column in found.columns]
        columns: list[Column] = []
        plates = 0
        for column, force in zip(found.columns, forces, strict=True):
            if force and force.groups()[1:] == ("v", "y"):
                plates += 1
                side = (match := _SIDE.search(force[1])) and ("left" if match[1] else "right")
                name = side if side and side not in (c.name for c in columns) else f"plate_{plates}"
                columns.append(attrs.evolve(column, name=name, unit="N"))
            elif column.label == "time":
                columns.append(attrs.evolve(column, unit="s"))
            else:
                is_torque = re.search("torque|moment", column.label) and any(forces)
                unit = {"v": "N", "p": "m"}[force[2]] if force else "N m" if is_torque else column.unit
                columns.append(attrs.evolve(column, unit=unit, port="other"))
        rows = _ROWS.search(read_head(self.path).folded)
        return attrs.evolve(found, columns=columns, stated_rows=int(rows[1]) if rows else None)
