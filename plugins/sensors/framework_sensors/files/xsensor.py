"""The CSV export of XSENSOR insoles."""

import re
from pathlib import Path

import attrs
import numpy as np

from framework import Array, InputError
from framework_sensors.files import frames
from framework_sensors.files.columns import Column
from framework_sensors.files.stamps import StampReader
from framework_sensors.files.tabular import Contents, TableFormat
from framework_sensors.files.text import read_head

_SENSOR = re.compile(r'[\s"]*sensor[\s",;]', re.IGNORECASE)
_SIDE = re.compile(r"-([lr])f\b")


def _sensors(frame: list[str]) -> dict[str, list[str]]:
    """The lines from each sensor's name on. Groups of cells follow the grids, and only repeat them."""
    starts = [i for i, line in enumerate(frame) if _SENSOR.match(line)]
    ends = [*starts[1:], len(frame)] if starts else []
    return {frames.field([frame[i]], "SENSOR"): frame[i:end] for i, end in zip(starts, ends, strict=True)}


def _grid(lines: list[str], rows: int) -> list[str]:
    start = next((i for i, line in enumerate(lines, 1) if "sensels" in line[:12].lower()), len(lines))
    return lines[start : start + rows]


@attrs.frozen
class Xsensor(TableFormat):
    """An XSENSOR CSV export: a grid of cells for each foot."""

    @classmethod
    def recognises(cls, path: Path) -> bool:
        return all(word in read_head(path).folded for word in ("sensel width", "sensels", "frame"))

    def contents(self) -> Contents:
        path, dialect = self.path, frames.grid_dialect(self.path)
        unit = frames.field(read_head(path).lines, "Units")
        columns, shapes, layouts = [Column(0, "time", is_stamp=True)], {}, {}
        for number, (name, lines) in enumerate(_sensors(frames.first_frame(path)).items(), 1):
            shapes[name] = shape = frames.grid_shape(path, lines, "Rows", "Columns")
            side = {"l": "left", "r": "right"}[match[1]] if (match := _SIDE.search(name)) else None
            side = None if side in layouts else side
            columns += [
                Column(len(columns) + i, f"{side or 'cell'}_{i + 1}", unit, port=side or f"sensor_{number}")
                for i in range(shape[0] * shape[1])
            ]
            if side:  # the grid is seen from above, toes first
                across, along = (
                    frames.quantity(path, lines, f"Sensel {w}", "mm") for w in ("Width", "Height")
                )
                layouts[side] = frames.grid_layout(
                    np.ones(shape, bool), across if side == "right" else -across, -along
                )
        if not shapes:
            raise InputError(
                f"{path}: the first frame has no 'SENSOR' line. Export it with its sensel values."
            )
        read_stamp = StampReader()

        def parse(lines: list[str]) -> Array:
            sensors = _sensors(lines)
            parts = [np.array([read_stamp(frames.field(lines[:5], "Time"))])]
            for name, shape in shapes.items():
                cells = frames.grid_cells(_grid(sensors.get(name, []), shape[0]), dialect, shape)
                parts.append(
                    frames.numbers(cells, dialect) if cells else np.full(shape[0] * shape[1], np.nan)
                )
            return np.concatenate(parts)

        return Contents(frames.Frames(path, parse), columns, layouts=layouts)
