"""From the direction of the arm to four angles that do not jump. docs/shoulder.md defines them."""

import math

import numpy as np

from framework import Array
from framework_estimators.shoulder.geometry import Flags, azimuth, latest, or_zero, share, steps, tilt

POLE = 20.0  # degrees; nearer the vertical, 1 degree of tilt would move the horizontal angle by over 3
_HIGH = 135.0  # degrees; from here to the pole, the plane in which the arm came up takes over
_BEHIND = -135.0  # degrees; through the chest, where no arm can point


class Planes:
    """Splits elevation into flexion and abduction.

    Straight overhead is 180 degrees of either, so there the split depends on how the arm got there.
    """

    def __init__(self) -> None:
        self._plane = math.nan

    def split(self, direction: Array, known: Flags) -> tuple[Array, Array]:
        elevation, plane = tilt(direction), np.where(known, azimuth(direction), np.nan)
        came = latest((elevation <= _HIGH) | ~known, plane, self._plane)
        self._plane = came[-1]
        own = share((180 - POLE - elevation) / (180 - POLE - _HIGH))
        return (
            elevation * (own * np.cos(plane) + (1 - own) * np.cos(came)),
            elevation * (own * np.sin(plane) + (1 - own) * np.sin(came)),
        )


class Horizontal:
    """Keeps the horizontal angle continuous for as long as it is known."""

    def __init__(self) -> None:
        self._last = math.nan
        self._turns = 0.0
        self._loose: float | None = None  # the latest angle that had no reference
        self._origin: float | None = None

    def interrupt(self) -> None:
        self._last, self._origin = math.nan, None

    def follow(self, direction: Array, known: Flags, loose: Flags, begin: Array) -> Array:
        """`known` rows count from forward. `loose` rows count on from `begin` at the first of them."""
        defined = np.abs(tilt(direction) - 90) <= 90 - POLE
        angle = np.where(defined & (known | loose), np.degrees(azimuth(direction)), np.nan)
        loose = loose & defined
        if some_loose := loose.any():
            if self._origin is None:
                first = loose.argmax()
                self._origin = angle[first] - (begin[first] if self._loose is None else self._loose)
            angle[loose] -= self._origin
        angle = (angle - _BEHIND) % 360 + _BEHIND
        wraps = -np.rint(steps(angle, self._last) / 360)
        turns = self._turns + or_zero(wraps).cumsum()
        turns -= latest(np.isnan(wraps), turns, 0.0)
        self._last, self._turns = angle[-1], turns[-1]
        if some_loose:
            self._loose = angle[loose][-1]
        continuous: Array = angle + 360 * turns
        return continuous
