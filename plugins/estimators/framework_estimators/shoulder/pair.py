"""Mistakes that show only between the arm's sensor and the trunk's."""

import math
from collections.abc import Iterator

import numpy as np

from framework import Array
from framework_estimators.shoulder.geometry import Flags, azimuth, tilt

_TURNING = math.radians(30)  # per second
_LEANING, _DANGLING = 45.0, 20.0  # degrees
_LASTING = 0.3  # seconds
_LEAST_RATE = 18.0  # Hz


class Pair:
    """Counts the rows that speak for each mistake, and those that speak against it."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._alone = self._both = self._equal = 0
        self._last = np.zeros(6)  # the trunk's latest reading
        self._moving = self._fresh = 0  # with the trunk turning, and with a new reading of it too
        self._turning = np.zeros(2)  # the arm with the trunk far slower, and the reverse
        self._bent = np.zeros(2)  # with the arm dangling: otherwise than forward, and forward
        self._lying = np.zeros(2)  # at rest: the two fronts facing apart, and alike

    def read(self, values: Array, known: Flags) -> None:
        """`values` is rows x sensors x 6, and `known` is rows x sensors."""
        self._alone += int((known[:, 0] & ~known[:, 1]).sum())
        both = values[known.all(axis=1)]
        self._both += len(both)
        self._equal += int((both[:, 0] == both[:, 1]).all(axis=1).sum())
        speed = np.linalg.norm(both[:, :, 3:], axis=2)
        self._turning += (speed > np.maximum(_TURNING, 3 * speed[:, ::-1])).sum(axis=0)
        # A slower trunk sensor arrives with each of its readings held.
        readings, moving = np.vstack((self._last, both[:, 1])), speed[:, 1] > _TURNING / 3
        self._last = readings[-1].copy()
        self._moving += int(moving.sum())
        self._fresh += int((moving & np.diff(readings, axis=0).any(axis=1)).sum())

    def pose(self, arm: Array, trunk: Array, still: Flags) -> None:
        """`arm` and `trunk` are the world's up in each segment's frame."""
        raised, lean = tilt(arm), tilt(trunk)
        bent = (lean > _LEANING) & (raised < _DANGLING)
        forward = np.cos(azimuth(trunk)) < -0.5
        self._bent += (bent & ~forward).sum(), (bent & forward).sum()
        lying = still & (lean > _LEANING) & (np.abs(raised - lean) < _DANGLING)
        apart = np.cos(azimuth(arm) - azimuth(trunk)) < -0.5  # more than an arm turns about its own axis
        self._lying += (lying & apart).sum(), (lying & ~apart).sum()

    def remarks(self) -> Iterator[str]:
        def mostly(rows: Array) -> bool:
            return bool(rows[0] > max(_LASTING / self._period, 3 * rows[1]))

        if (alone := self._alone * self._period) > 2:
            yield (
                f"the trunk has no data for {alone:.1f} s in which the arm has, so the angles are empty "
                "there. Check that the two recordings cover the same time, on one clock."
            )
        if (seconds := self._moving * self._period) > 1 and self._fresh < _LEAST_RATE * seconds:
            yield (
                f"the trunk's readings change at only about {self._fresh / seconds:.0f} Hz, so the angles "
                "are off by degrees whenever it moves. Record it at 25 Hz or more."
            )
        if self._both and self._equal == self._both:
            yield "'imu' and 'trunk' have the same values. Wire each to its own sensor."
        if mostly(self._turning[::-1]):
            yield "the trunk moves far more than the arm. Check that 'imu' and 'trunk' are not swapped."
        signs = {
            "the trunk bends far backward or sideways while the arm dangles": self._bent,
            "lying down, the arm and the trunk face opposite ways": self._lying,
        }
        if seen := [sign for sign, rows in signs.items() if mostly(rows)]:
            yield (
                f"{' and '.join(seen)}. Check 'trunk_forward_axis': it points the way the person faces, "
                "so for a sensor on the back it points into the body."
            )
