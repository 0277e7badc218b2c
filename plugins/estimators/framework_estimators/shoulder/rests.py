"""Finding the moments at which the person rests, with or without a tremor."""

import math

import numpy as np

from framework import Array
from framework_estimators.shoulder.geometry import Flags, latest, steps

REST, SHAKY_REST = 1.0, 1.5  # seconds
REST_RATE = math.radians(10)  # on each axis; above what bias, coarse steps and standing sway amount to
_SHAKY_RATE = math.radians(120)
_SHAKY_TURN = math.radians(5)  # on each axis, over each of the spans
_SPANS = (0.25, 0.5)  # seconds; with one alone, a swing of just that period would pass


class Rests:
    """Finds the rows at which all sensors have been at rest, and their means over the first rest.

    They are at rest after turning slowly for `REST`, or after shaking on the spot for `SHAKY_REST`.
    """

    def __init__(self) -> None:
        self.first: Array | None = None  # a row of six means for each sensor
        self.first_time = math.inf
        self.shaky = False  # whether the first rest was
        self._moved = self._left = math.nan
        self._turns = np.empty((0, 0))  # of late: the time, and each gyro axis's integral
        self._recent: Array | None = None

    def mark(self, time: Array, values: Array, restarted: bool) -> Flags:
        """`values` is rows x sensors x 6."""
        speed = np.abs(values[:, :, 3:]).max(axis=(1, 2))
        broken: Flags = np.abs(values[:, :, :3]).max(axis=2).min(axis=1) == 0  # a dead sensor is not at rest
        broken[0] |= restarted
        away = self._turned(time, values[:, :, 3:].reshape(len(time), -1), restarted) > _SHAKY_TURN
        moved = latest(broken | (speed > REST_RATE), time, self._moved)
        left = latest(broken | (speed > _SHAKY_RATE) | away, time, self._left)
        self._moved, self._left = moved[-1], left[-1]
        calm = time - moved >= REST
        still: Flags = calm | (time - left >= SHAKY_REST)
        if self.first is None:
            end = int(still.argmax()) if still.any() else len(time) - 1
            rows = np.column_stack((time, values.reshape(len(time), -1)))[: end + 1]
            rows = rows if self._recent is None else np.concatenate((self._recent, rows))
            self._recent = rows[rows[:, 0] > min(moved[end], left[end])]
            if still.any():
                self.shaky, self.first_time, self._recent = not calm[end], float(time[end]), None
                rows = rows[rows[:, 0] > (left if self.shaky else moved)[end], 1:]
                # Tapered, so that the part of a cycle at either end does not pass for tilt or bias.
                weights = np.hanning(len(rows) + 2)[1:-1] if self.shaky else None
                self.first = np.average(rows, axis=0, weights=weights).reshape(-1, 6)
        return still

    def _turned(self, time: Array, gyr: Array, restarted: bool) -> Array:
        """The largest net turn about any axis over the spans that end at each row."""
        old = np.r_[time[0], 0 * gyr[0]][None] if restarted else self._turns
        added = gyr * steps(time, old[-1, 0])[:, None]
        turns = np.concatenate((old[-1:, 1:], added)).cumsum(axis=0)[1:]
        table = np.concatenate((old, np.concatenate((time[:, None], turns), axis=1)))
        self._turns = table[table[:, 0].searchsorted(time[-1] - _SPANS[-1]) :].copy()
        before = (table[table[:, 0].searchsorted(time - span), 1:] for span in _SPANS)
        largest: Array = np.maximum(*(np.abs(turns - own) for own in before)).max(axis=1)
        return largest
