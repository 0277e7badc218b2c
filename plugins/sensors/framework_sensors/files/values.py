"""From rows of numbers to a port's values: scaled, with dropouts and impossible flags as unknown."""

from collections.abc import Sequence

import numpy as np

from framework import CONTACT, FORCE, INSOLE, RAW, Array, InputError
from framework_sensors.files.clock import Repairs
from framework_sensors.files.grouping import Port


def check_flags(port: Port, values: Array) -> None:
    if (odd := np.isfinite(values) & ~np.isin(values, (0, 1, -1))).any():
        raise InputError(
            f"'{port.columns[0].name}' is {values[odd][0]:g}, "
            "but a contact is 0 or 1. If it is a reading, name it as in 'left_1 [counts]'."
        )


class Values:
    """Takes a port's values from rows. Until a load has had another value below 0, -1 is a dropout."""

    def __init__(self, name: str, port: Port, repairs: Repairs) -> None:
        self._name, self._port, self._repairs = name, port, repairs
        indices = [column.index for column in port.columns]
        is_run = indices == list(range(indices[0], indices[-1] + 1))
        self._columns = slice(indices[0], indices[-1] + 1) if is_run else indices
        self._factors = np.array([column.standard[1] for column in port.columns])
        self._unsigned = port.kind in (INSOLE, RAW, FORCE, CONTACT)

    def __call__(self, rows: Array, lines: Sequence[int]) -> Array:
        values = rows[:, self._columns]
        if self._unsigned and (negative := values < 0).any():
            signed = np.logical_or.accumulate((negative & (values != -1)).any(axis=1))
            dropped = negative & ~signed[:, None]
            self._unsigned = not signed[-1] or self._port.kind == CONTACT
            message = f"{{count}} row(s) have -1 on '{self._name}', read as a dropout"
            self._repairs.note_rows(message, lines, np.asarray(dropped.any(axis=1)))
            values = np.where(dropped, np.nan, values)
        if self._port.kind == CONTACT and (odd := np.isfinite(values) & ~np.isin(values, (0, 1))).any():
            message = f"{{count}} row(s) have neither 0 nor 1 on '{self._name}', read as unknown"
            self._repairs.note_rows(message, lines, np.asarray(odd.any(axis=1)))
            values = np.where(odd, np.nan, values)
        return values * self._factors if (self._factors != 1).any() else values
