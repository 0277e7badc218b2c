"""Counting movements out and back."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from framework import Array

_SETTING_OFF = 3.0  # degrees from the turning point


class Repetition(NamedTuple):
    known: float  # the time at which the angle was half-way back
    start: float
    peak_time: float
    peak: float
    excursion: float
    plane: float  # the horizontal angle on the way out


class Counter:
    """A repetition goes out by at least `least` degrees, and comes at least half of the way back.

    Out is up if `rising`. Otherwise it is the way that the angle first goes after being unknown.
    """

    def __init__(self, least: float, rising: bool) -> None:
        self._least, self._rising = least, rising
        self._restart()

    def _restart(self) -> None:
        self._sign = 1.0 if self._rising else 0.0
        self._low, self._high = math.inf, -math.inf
        self._left_low = self._left_high = math.nan
        self._peak: tuple[float, float] | None = None  # its value and time
        self._plane = math.nan

    def count(self, now: Array, time: Array, angle: Array, plane: Array) -> Iterator[Repetition]:
        """`time` is when each angle held, and `now` when it became known."""
        rows = np.arange(len(angle))
        if len(angle) > 1:  # one row stands for a gap
            unknown = np.isnan(angle)
            rows = rows[~(unknown & np.concatenate(([False], unknown[:-1])))]
        for row, at, value in zip(rows.tolist(), time[rows].tolist(), angle[rows].tolist(), strict=True):
            if value != value:
                self._restart()
                continue
            if not self._sign:
                self._high = max(self._high, value)
                if value >= self._high - _SETTING_OFF:
                    self._left_high = at
                if value <= self._high - self._least:
                    self._sign, self._low, self._left_low = -1.0, -self._high, self._left_high
            value *= self._sign or 1.0
            if self._peak is None:
                if value < self._low:
                    self._low = value
                if value <= self._low + _SETTING_OFF:
                    self._left_low = at
                elif value >= self._low + self._least:
                    self._sign, self._peak = self._sign or 1.0, (value, at)
            elif value > self._peak[0]:
                self._peak = value, at
            elif value <= (self._peak[0] + self._low) / 2:
                (peak, when), low = self._peak, self._low
                yield Repetition(now[row], self._left_low, when, self._sign * peak, peak - low, self._plane)
                self._peak, self._low, self._left_low, self._plane = None, value, at, math.nan
            if self._rising and self._peak and math.isnan(self._plane):
                self._plane = plane[row]
