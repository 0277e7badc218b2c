"""Cutting a foot's force into stances, block by block."""

import math
from typing import NamedTuple

import numpy as np

from framework import Array, InputError, Spec

LONGEST = 3.0  # seconds; more is standing
_SHORTEST = 0.1
_RELEASE = 0.7  # a stance ends below this share of the threshold


def feet_of(spec: Spec, port: str) -> list[str]:
    """The foot in each channel of a force; a single one of no side is called `foot`."""
    feet: list[str] = [
        next((s for s in ("left", "right") if name.startswith(s)), spec.side or "foot") for name in spec.names
    ]
    if len(set(feet)) < len(feet):
        raise InputError(
            "it takes one vertical force for each foot. Pick them with 'select-channels'.", port=port
        )
    return feet


def contact_flags(force: Array, threshold: float, before: float) -> Array:
    """1 above the threshold, until the force falls well below it; NaN in a gap."""
    undecided = (force <= threshold) & (force >= _RELEASE * threshold)
    flags = np.concatenate(([before], np.where(np.isnan(force), np.nan, force > threshold)))
    return np.asarray(flags[np.maximum.accumulate(np.arange(1, len(flags)) * ~undecided)])


class Stance(NamedTuple):
    """Rows from the last before the landing to the first after lift-off, at which it becomes known."""

    time: Array
    values: Array  # the force, then any other columns

    @property
    def duration(self) -> float:
        return float(self.time[-1] - self.time[1])


class StanceFinder:
    """Gives the stances that were seen whole, with no gap, and were neither a tap nor standing."""

    def __init__(self, threshold: float, columns: int = 1) -> None:
        self._threshold = threshold
        self._time, self._values, self._flags = (
            np.array([-math.inf]),
            np.zeros((1, columns)),
            np.array([np.nan]),
        )

    def _goes_on(self, time: Array, values: Array) -> bool:
        """Take one sample, if it only continues a swing or a stance."""
        force, before = values.item(0), self._flags.item(-1)
        if before == 0 and force <= self._threshold:
            self._time, self._values = time.copy(), values.copy()
            return True
        in_stance = before == 1 and len(self._time) > 1 and time[0] - self._time[1] <= LONGEST
        if in_stance and force > self._threshold:
            self._time = np.concatenate((self._time, time))
            self._values = np.concatenate((self._values, values))
            self._flags = np.concatenate((self._flags, self._flags[-1:]))
            return True
        return False

    def add(self, time: Array, values: Array) -> list[Stance]:
        if not len(time):
            return []
        if len(time) == 1 and self._goes_on(time, values):
            return []
        flags = np.concatenate((self._flags, contact_flags(values[:, 0], self._threshold, self._flags[-1])))
        time, values = np.concatenate((self._time, time)), np.concatenate((self._values, values))
        off = np.flatnonzero(flags != 1)
        found = []
        for at in np.flatnonzero(np.diff(off) > 1).tolist():
            rows = slice(off[at], off[at + 1] + 1)
            stance = Stance(time[rows].copy(), values[rows].copy())
            if flags[off[at]] == flags[off[at + 1]] == 0 and _SHORTEST <= stance.duration <= LONGEST:
                found.append(stance)
        start = off[-1] if len(off) and time[-1] - time[min(off[-1] + 1, len(time) - 1)] <= LONGEST else -1
        self._time, self._values, self._flags = (
            time[start:].copy(),
            values[start:].copy(),
            flags[start:].copy(),
        )
        return found
