"""The CSV export of XSENSOR insoles."""

import itertools
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import attrs
import numpy as np

from framework import Array, InputError
from framework_sensors.files import frames
from framework_sensors.files.columns import Column
from framework_sensors.files.header import find_table
from framework_sensors.files.stamps import StampReader
from framework_sensors.files.tabular import Contents, TableFormat
from framework_sensors.files.text import read_head

_SENSOR = re.compile(r'[\s"]*sensor[\s",;]', re.IGNORECASE)
_SIDE = re.compile(r"-([lr])f\b")
_IMU = re.compile(r'[\s"]*imu[ _]?([a-z]{1,12})\b[\s",;]+([^\s";,]+(?:,\d+)?)', re.IGNORECASE)
_WIDE = re.compile(r'^"?frame\W.{0,200}\bsensor\W.{0,40}\brows\W+columns\W', re.MULTILINE)
_CELL = re.compile(r"s_\d+_\d+")


def _has_grids(head: str) -> bool:
    return all(word in head for word in ("sensel width", "sensels", "frame"))


def _sensors(frame: list[str]) -> dict[str, list[list[str]]]:
    """By name, the lines of each sensor that has it. Groups of cells follow the grids, and repeat them."""
    starts = [i for i, line in enumerate(frame) if _SENSOR.match(line)]
    found: dict[str, list[list[str]]] = {}
    for start, end in itertools.pairwise([*starts, len(frame)]):
        found.setdefault(frames.field([frame[start]], "SENSOR"), []).append(frame[start:end])
    return found


def _motion(lines: list[str]) -> dict[str, str]:
    """The values in lines such as `IMU Ax,0.5`."""
    return {match[1].lower(): match[2] for line in lines if (match := _IMU.match(line))}


def _sides(told: Sequence[str]) -> list[str | None]:
    """Each sensor's foot, from its first letter. Two that claim the same foot get none."""
    return [{"l": "left", "r": "right"}.get(own) if told.count(own) == 1 else None for own in told]


def _side_in(name: str) -> str:
    return match[1] if (match := _SIDE.search(name)) else ""


def _imu_notes(path: Path, columns: list[Column], units: Mapping[str, str] | None) -> list[str]:
    if {"acc", "gyr"} & set(units or ()) or not any("_imu_" in column.name for column in columns):
        return []
    return [
        f"{path}: the IMU's values state no units, so they are on the port 'other'. To make an IMU of "
        "them, add 'units: {acc: ..., gyr: ...}'."
    ]


def _wide_contents(path: Path, units: Mapping[str, str] | None) -> Contents:
    """A row for each frame, in which each sensor's columns follow its name."""
    found, head = find_table(path), read_head(path)
    labels = [re.sub(r"\.\d+$", "", column.label) for column in found.columns]  # pandas numbers repeats
    rows = (head.dialect.cells(line) for line in head.lines[found.line :])
    first = next((row for row in rows if len(row) >= len(labels)), [""] * len(labels))
    starts = [i for i, label in enumerate(labels) if label == "sensor"]
    spans = [range(*ends) for ends in itertools.pairwise([*starts, len(labels)])]

    def column_of(span: range, *names: str) -> Column | None:
        return next((found.columns[i] for i in span if labels[i] in names), None)

    def side_of(span: range) -> str:
        told = column_of(span[:3], "insole", "insole_side")
        return (first[told.index].lower()[:1] if told else "") or _side_in(first[span[0]].lower())

    whole = range(len(labels))
    stated, peak = column_of(whole, "units"), column_of(whole, "peak_pressure", "average_pressure")
    unit = (first[stated.index] if stated else "") or (peak.unit if peak else "")
    columns = [column for column in found.columns if column.label in ("time", "frame")]
    columns = [column for column in columns if column.label == "time"] or columns
    for number, (span, side) in enumerate(zip(spans, _sides([*map(side_of, spans)]), strict=True), 1):
        port, cells = side or f"sensor_{number}", [i for i in span if _CELL.fullmatch(labels[i])]
        columns += [Column(i, f"{side or 'cell'}_{n}", unit, port=port) for n, i in enumerate(cells, 1)]
        if not cells and (load := column_of(span, "est._load")):
            columns.append(attrs.evolve(load, name=side or "force", port=f"{port}_force"))
        columns += [Column(i, f"{port}_{labels[i]}") for i in span if labels[i].startswith("imu_")]
    return attrs.evolve(found, columns=columns, notes=[*found.notes, *_imu_notes(path, columns, units)])


def _grid(lines: list[str], rows: int) -> list[str]:
    start = next((i for i, line in enumerate(lines, 1) if "sensels" in line[:12].lower()), len(lines))
    return lines[start : start + rows]


@attrs.frozen
class Xsensor(TableFormat):
    """An XSENSOR CSV export: the cells of each foot, as a grid or a row for each frame."""

    @classmethod
    def recognises(cls, path: Path) -> bool:
        text = read_head(path).folded
        return _has_grids(text) or ("est. load" in text and bool(_WIDE.search(text[:20_000])))

    def contents(self) -> Contents:
        path, head = self.path, read_head(self.path)
        if not _has_grids(head.folded) and _WIDE.search(head.folded[:20_000]):
            return _wide_contents(path, self.units)
        dialect, unit = frames.grid_dialect(path), frames.field(head.lines, "Units")
        first = _sensors(frame := frames.first_frame(path))
        if not first:
            raise InputError(
                f"{path}: the first frame has no 'SENSOR' line. Export it with its sensel values."
            )
        places = [(name, i) for name, own in first.items() for i in range(len(own))]
        sides = _sides([_side_in(name) for name, _ in places])
        columns, sensors, layouts = [Column(0, "time", is_stamp=True)], [], {}
        for number, ((name, turn), side) in enumerate(zip(places, sides, strict=True), 1):
            lines, port = first[name][turn], side or f"sensor_{number}"
            shape, axes = frames.grid_shape(path, lines, "Rows", "Columns"), list(_motion(lines))
            sensors.append((name, turn, shape, axes))
            columns += [
                Column(len(columns) + i, f"{side or 'cell'}_{i + 1}", unit, port=port)
                for i in range(shape[0] * shape[1])
            ]
            columns += [Column(len(columns) + i, f"{port}_imu_{axis}") for i, axis in enumerate(axes)]
            if side:  # the grid is seen from above, toes first
                across, along = (
                    frames.quantity(path, lines, f"Sensel {w}", "mm") for w in ("Width", "Height")
                )
                layouts[side] = frames.grid_layout(
                    np.ones(shape, bool), across if side == "right" else -across, -along
                )
        read_stamp = StampReader()

        def parse(lines: list[str]) -> Array:
            found = _sensors(lines)
            parts = [np.array([read_stamp(frames.field(lines[:5], "Time"))])]
            for name, turn, shape, axes in sensors:
                # If one of two namesakes is missing, there is no telling which.
                own = found[name][turn] if len(found.get(name, ())) == len(first[name]) else []
                cells = frames.grid_cells(_grid(own, shape[0]), dialect, shape)
                parts.append(
                    frames.numbers(cells, dialect) if cells else np.full(shape[0] * shape[1], np.nan)
                )
                if axes:
                    motion = _motion(own)
                    parts.append(frames.numbers([motion.get(axis, "nan") for axis in axes], dialect))
            return np.concatenate(parts)

        notes = _imu_notes(path, columns, self.units)
        return Contents(
            frames.Frames(path, parse),
            columns,
            layouts=layouts,
            notes=notes,
            first_row=frames.field(frame[:5], "Date"),
        )
