"""The project's own CSV convention, in which results are written too."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import attrs
import numpy as np

from framework import (
    CONTACT,
    FORCE,
    IMU,
    INSOLE,
    RAW,
    SIGNAL,
    Array,
    Channel,
    Context,
    FileFormat,
    InputError,
    Kind,
    Side,
    Signal,
    Spec,
    standard_unit,
)
from framework_sensors.files.dialect import Dialect, detect_dialect, is_remark
from framework_sensors.files.table import Table
from framework_sensors.files.text import read_head

_HEADING = re.compile(r"(.*?)[\[(]([^\[\]()]*)[\])]", re.DOTALL)
_AXES = [f"{sensor}_{axis}" for sensor in ("acc", "gyr") for axis in "xyz"]
_SIDES: tuple[Side, ...] = ("left", "right")


@attrs.frozen
class _Column:
    index: int
    name: str
    written_unit: str
    unit: str
    factor: float

    @classmethod
    def parse(cls, index: int, heading: str) -> "_Column":
        match = _HEADING.fullmatch(heading) if len(heading) < 200 else None
        name, unit = match.groups() if match else (heading, "")
        return cls(index, "_".join(name.casefold().split()), unit, *standard_unit(unit))


@attrs.frozen
class _Port:
    kind: Kind
    side: Side | None
    columns: list[_Column]


def _header(head: list[str], dialect: Dialect) -> tuple[int, list[_Column]] | None:
    """The header row's line number and columns: the last row with a `time` column before the numbers."""
    found = None
    for number, line in enumerate(head, 1):
        if "time" in line.casefold():
            columns = [_Column.parse(*cell) for cell in enumerate(dialect.filled_cells(line.lstrip("# ")))]
            if (
                len(columns) > 1
                and any(column.name == "time" for column in columns)
                and not dialect.numbers_in(line)
            ):
                found = number, columns
        elif found and not is_remark(line) and dialect.numbers_in(line):
            break
    return found


def _place(column: _Column) -> tuple[str, Kind]:
    """The port and kind that a column's name stands for."""
    name, unit = column.name, column.unit

    def require(holds: bool, example: str) -> None:
        if not holds:
            what = f"cannot be in '{column.written_unit}'" if column.written_unit else "has no unit"
            raise InputError(f"the column '{name}' {what}. Name it as in {example}.")

    if name in _AXES:
        examples = ("m/s^2", "g") if name.startswith("acc") else ("rad/s", "deg/s")
        require(unit == examples[0], " or ".join(f"'{name} [{example}]'" for example in examples))
        return "imu", IMU
    if match := re.fullmatch(r"(left|right|cell)_\d+", name):
        require(unit in INSOLE.units + RAW.units, f"'{name} [kPa]', '{name} [N]' or '{name} [counts]'")
        return "insole" if match[1] == "cell" else match[1], INSOLE if unit in INSOLE.units else RAW
    if name in ("contact", "left_contact", "right_contact"):
        require(not column.written_unit, f"'{name}', with values 0 and 1")
        return name, CONTACT
    if name in ("force", "left_force", "right_force", *_SIDES):
        require(
            unit == "N", f"'{name} [N]'" + (f", or '{name}_contact' for a switch" if name in _SIDES else "")
        )
        return f"{name}_force" if name in _SIDES else name, FORCE
    return "other", SIGNAL


def _ports(columns: list[_Column]) -> dict[str, _Port]:
    groups: dict[str, list[tuple[_Column, Kind]]] = defaultdict(list)
    for column in columns:
        port, kind = _place(column)
        groups[port].append((column, kind))
    ports = {}
    for port, members in groups.items():
        kind, own = members[0][1], [column for column, _ in members]
        if kind in (INSOLE, RAW):
            if odd := [column for column in own if column.unit != own[0].unit]:
                raise InputError(
                    f"'{own[0].name}' and '{odd[0].name}' measure different things. Use one unit."
                )
            own.sort(key=lambda column: int(column.name.partition("_")[2]))
        elif kind == IMU:
            own.sort(key=lambda column: _AXES.index(column.name))
        ports[port] = _Port(kind, next((side for side in _SIDES if port.startswith(side)), None), own)
    for side in _SIDES:
        if fallback := ports.get(f"{side}_force") or ports.get(f"{side}_contact"):
            ports.setdefault(side, fallback)
    return ports


@attrs.frozen
class _Sheet:
    table: Table
    ports: dict[str, _Port]
    ignored: list[str]
    line: int


def _sheet(path: Path, head: list[str]) -> _Sheet:
    dialect = detect_dialect(head)
    if not (header := _header(head, dialect)):
        raise InputError(f"{path} has no header row with a 'time [s]' column. Add one.")
    number, columns = header
    rows = [dialect.cells(line) for line in head[number:] if not is_remark(line)]
    rows = [row for row in rows if len(row) >= len(columns)][:20]
    try:
        time, *again = (column for column in columns if column.name == "time")
        if again or time.unit != "s":
            raise InputError("there must be one time column, with its unit: 'time [s]' or 'time [ms]'.")
        data = [column for column in columns if column is not time and column.name]
        ignored = [
            column
            for column in data
            if _place(column)[0] == "other"
            and 2 * sum(dialect.number(r[column.index]) is None for r in rows) > len(rows)
        ]
        ports = _ports([column for column in data if column not in ignored])
        if not ports:
            raise InputError("no column besides the time holds numbers. Export the samples too.")
    except InputError as error:
        raise InputError(f"{path}:{number}: {error}") from None
    names = tuple(dialect.filled_cells(head[number - 1].casefold()))
    used = sorted({column.index for port in ports.values() for column in port.columns})
    table = Table(path, dialect, number + 1, len(columns), (time.index, *used), time.factor, names)
    return _Sheet(table, ports, [column.name for column in ignored], number)


@attrs.frozen
class ConventionCsv(FileFormat):
    """A table with units in its header: time [s], left_1 [kPa], gyr_y [rad/s], contact."""

    @classmethod
    def recognises(cls, path: Path) -> bool:
        head = read_head(path)
        dialects = (Dialect(separator) for separator in (",", "\t", ";", "|", None))
        return any(_header(head, dialect) for dialect in dialects)

    def describe(self, context: Context) -> dict[str, Spec]:
        head = read_head(self.path)
        sheet = _sheet(self.path, head)
        rate = sheet.table.rate(head)
        if sheet.ignored:
            context.warn(f"{self.path}: left out the columns that hold text: {', '.join(sheet.ignored)}.")
        for column in sheet.ports["other"].columns if "other" in sheet.ports else ():
            if column.name.startswith(_SIDES) and column.unit in INSOLE.units + RAW.units:
                context.warn(
                    f"{self.path}: '{column.name}' is not counted as a cell. Number it, as in 'left_1'."
                )
        first = sheet.table.preview(head)
        self._split(
            sheet, first[:, 0] * sheet.table.seconds_per_tick, first[:, 1:]
        )  # refuses odd flags early
        specs = {}
        for name, port in sheet.ports.items():
            channels = [
                Channel(c.name, c.unit, type="flag" if port.kind == CONTACT else "number")
                for c in port.columns
            ]
            try:
                specs[name] = Spec(port.kind, channels, rate=rate, side=port.side)
            except InputError as error:
                raise InputError(f"{self.path}:{sheet.line}: {error}") from None
        return specs

    def read(self, context: Context) -> Iterator[dict[str, Signal]]:
        sheet = _sheet(self.path, read_head(self.path))
        for time, values in sheet.table.blocks(context):
            yield self._split(sheet, time, values)

    def _split(self, sheet: _Sheet, time: Array, values: Array) -> dict[str, Signal]:
        position = {index: i for i, index in enumerate(sheet.table.columns[1:])}
        blocks = {}
        for name, port in sheet.ports.items():
            own = values[:, [position[c.index] for c in port.columns]] * [c.factor for c in port.columns]
            if port.kind == CONTACT and (odd := np.isfinite(own) & (own != 0) & (own != 1)).any():
                raise InputError(
                    f"{self.path}: '{port.columns[0].name}' is {own[odd][0]:g} at "
                    f"{time[odd[:, 0]][0]:g} s, but a contact is 0 or 1. "
                    "If it is a reading, name it as in 'left_1 [counts]'."
                )
            blocks[name] = Signal(time, own)
        return blocks
