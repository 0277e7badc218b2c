"""Finding the forward direction from the first raise."""

import math
from typing import NamedTuple

import numpy as np

from framework import Array
from framework_estimators.shoulder.geometry import Flags, azimuth, pointing, tilt, twist
from framework_estimators.shoulder.heading import UPRIGHT

_LEAST = 20.0  # degrees; a lower movement is no raise
_CLEAR = 30.0  # degrees; a lower raise may have been a fidget
_ENOUGH = 40.0  # degrees; a raise that goes on is not followed further
_BRIEF = 0.25  # seconds; a jolt or a tremor is over sooner
_STALLED = 0.5  # seconds in which a raise gains no degree
_ASTRAY = math.radians(30)


class Hang(NamedTuple):
    time: float
    arm: Array
    trunk: Array | None

    def towards(self, arm: Array, trunk: Array | None) -> float:
        """The way that the arm has gone since, less the body's turn."""
        back = 0.0 if self.trunk is None else -twist(self.trunk, trunk)
        along = pointing(arm[None], np.array([back]), None)[0] * np.array([1, 1, -1])
        return float(azimuth(along @ self.arm))


class _Point(NamedTuple):
    time: float
    elevation: float
    direction: float  # in the frame of the hanging arm


class ForwardRaise:
    """Waits for the arm to hang and then rise, with the trunk upright, however low a stiff shoulder stops."""

    def __init__(self, near: float) -> None:
        self._near, self.least = near, max(_LEAST, near + 10)
        self.first_hang = math.inf
        self.doubts: list[str] = []
        self._skipped: _Point | None = None  # the top of the highest movement that was no raise
        self.forget()

    def forget(self) -> None:
        self.hung: Hang | None = None  # the latest
        self._top: _Point | None = None
        self._entry: _Point | None = None  # where the arm passed `least`

    def find(self, time: Array, arm: Array, trunk: Array | None) -> tuple[Flags, tuple[int, float] | None]:
        """The rows in which the raise is under way; and the row that settles it, with its direction."""
        elevation, rising = tilt(arm[:, :, 2]), np.zeros(len(time), bool)
        lean = np.zeros(len(time)) if trunk is None else tilt(trunk[:, :, 2])
        upright = lean < UPRIGHT
        hanging = upright & (elevation < self._near)
        # Of a stretch of hanging or of leaning, only the ends matter.
        kind = np.pad(hanging + 2 * upright, 1, constant_values=2)
        matters = (kind[1:-1] == 2) | (kind[1:-1] != kind[2:]) | (kind[1:-1] != kind[:-2])
        for row in np.flatnonzero(matters).tolist():
            now, height = time[row], elevation[row] - lean[row]  # what a lean carries along is no raise
            over = self._top and (height < self.least or now - self._top.time >= _STALLED)
            if over and self._top and self._entry and now - self._entry.time >= _BRIEF:
                return rising, (row, self._settle(self._entry, self._top))
            if not upright[row]:
                self.forget()
            elif hanging[row]:
                self._hang(Hang(now, arm[row].copy(), None if trunk is None else trunk[row].copy()))
            elif self.hung:
                passes = height >= self.least and not self._entry
                if passes or not self._top or height >= min(self._top.elevation + 1, _ENOUGH):
                    direction = self.hung.towards(arm[row], None if trunk is None else trunk[row])
                    self._top = _Point(now, height, direction)
                self._entry = None if height < self.least else self._entry or self._top
                if self._entry and height >= _ENOUGH:
                    return rising, (row, self._settle(self._entry, self._top))
                rising[row] = bool(self._entry)
        return rising, None

    def _hang(self, hang: Hang) -> None:
        lower = self._skipped.elevation if self._skipped else self._near + 2
        if self.hung and self._top and self._top.elevation > lower and hang.time - self.hung.time > _BRIEF:
            self._skipped = self._top
        self.forget()
        self.hung, self.first_hang = hang, min(self.first_hang, hang.time)

    def _settle(self, entry: _Point, top: _Point) -> float:
        def astray(point: _Point) -> bool:
            return abs(math.remainder(point.direction - top.direction, math.tau)) > _ASTRAY

        if top.elevation < _CLEAR:
            self.doubts.append(f"it stopped at about {top.elevation:.0f} degrees")
        if astray(entry):
            self.doubts.append("it changed direction on the way up")
        if self._skipped and astray(self._skipped):
            self.doubts.append(
                f"an earlier movement at {self._skipped.time:.1f} s went another way, to about "
                f"{self._skipped.elevation:.0f} degrees"
            )
        return top.direction
