"""The CSV export of stappone insoles."""

import functools
from pathlib import Path

import attrs
import numpy as np

from framework import Array, InputError
from framework_sensors.files.clock import Repairs
from framework_sensors.files.columns import Column
from framework_sensors.files.header import find_table
from framework_sensors.files.tabular import Contents, TableFormat
from framework_sensors.files.text import read_head

# The file states no units. These make gravity 1 g, and the steps those of a common sensor: 0.488 mg, 70 mdps.
_UNITS = {"cells": ("counts", 1.0), "acc": ("m/s^2", 1e-3), "gyr": ("rad/s", 1e-6)}
_MAX_SOLES = 4


def _by_sole(rows: Array, soles: list[float], sole: int, time: int, corrupt: int | None) -> Array:
    """Adds a clock for each sole, with the stamps of its rows alone, and blanks rows marked as corrupt."""
    clocks = [np.where(rows[:, sole] == own, rows[:, time], np.nan) for own in soles]
    if corrupt is not None:
        stamps = rows[:, time].copy()
        rows[rows[:, corrupt] > 0] = np.nan
        rows[:, time] = stamps
    return np.column_stack((rows, *clocks))


@attrs.frozen
class Stappone(TableFormat):
    """A stappone CSV export: 12 raw cells and an IMU for each sole."""

    @classmethod
    def recognises(cls, path: Path) -> bool:
        return all(word in read_head(path).folded for word in ("sole_id", "timestamp", "pressure_01"))

    def contents(self) -> Contents:
        found = find_table(self.path)
        index = {column.label: column.index for column in found.columns}
        if not {"sole_id", "timestamp"} <= index.keys():
            raise InputError(f"{self.path} lacks the column 'sole_id' or 'timestamp'. Export it again.")
        sole, time, width = index["sole_id"], index["timestamp"], len(found.columns)
        seen: dict[float, None] = {}  # a second sole may start anywhere
        for rows, _ in found.rows.only([sole], [sole]).chunks(Repairs(self.path)):
            seen |= dict.fromkeys(rows[:, sole].tolist())
            if len(seen) > _MAX_SOLES:
                raise InputError(f"{self.path} has over {_MAX_SOLES} values of 'sole_id'. Export one walk.")
        soles, columns = list(seen), [Column(width if seen else time, "timestamp", name="time")]
        for number, own in enumerate(soles):
            for column in found.columns:
                if (meaning := column.meaning) and meaning.group in _UNITS:
                    unit, scale = _UNITS[meaning.group]
                    port = f"sole_{own:g}{'_imu' * (meaning.port == 'imu')}" if len(soles) > 1 else None
                    columns.append(
                        attrs.evolve(column, unit=unit, scale=scale, clock=width + number, port=port)
                    )
        return attrs.evolve(
            found,
            rows=found.rows.only(range(width), [time]),
            columns=columns,
            mend=functools.partial(_by_sole, soles=soles, sole=sole, time=time, corrupt=index.get("corrupt")),
            clocks={width + number: f"sole {own:g}" for number, own in enumerate(soles)},
        )
