"""One IMU on its way through a run: its orientation, its rests, and how it is strapped on."""

import math
from collections.abc import Callable

import numpy as np

from framework import Array, Spec
from framework_estimators.imu_checks import AXES, ImuChecks
from framework_estimators.shoulder.geometry import Flags, latest, segment_frame
from framework_estimators.shoulder.orientation import make_filter

REST = 1.0  # seconds
REST_RATE = math.radians(10)  # on each axis; above what bias, coarse steps and standing sway amount to
_SHORT_GAP = 0.25  # seconds
_HARMLESS_TURN = math.radians(3)
_GYRO_DELAY = 0.002  # seconds; about the least by which a gyro's own low-pass filter holds it back


class Sensor:
    def __init__(
        self, spec: Spec, period: float, estimator: str, max_bias: float, warn: Callable[[str], None]
    ) -> None:
        self.columns = [spec.index(name) for name in AXES]
        self.checks = ImuChecks(1 / period, warn)
        self._filter = make_filter(estimator, period, max_bias)
        self._period = period
        self._time = -math.inf
        self._gyr = np.zeros(3)

    def resumes(self, time: float, row: Array) -> bool:
        """Whether the gap before this row was so short and slow that the turn it hides is negligible."""
        lost = time - self._time - self._period
        speed = max(np.linalg.norm(self._gyr), np.linalg.norm(row[3:]))
        return bool(lost <= _SHORT_GAP and lost * speed <= _HARMLESS_TURN)

    def restart(self) -> None:
        self._filter.restart()

    def orient(self, time: Array, values: Array, after_gap: bool) -> Array:
        """The quaternions for rows that hold no gap."""
        gyr = values[:, 3:]
        if after_gap:
            self._time, self._gyr = time[0] - self._period, gyr[0]
        steps = np.diff(time, prepend=self._time)
        # The rate in the middle of each step. The newest reading alone would lead by 3 degrees at 25 Hz.
        older = np.maximum(0.5 - _GYRO_DELAY / np.maximum(steps, _GYRO_DELAY), 0)[:, None]
        mean = gyr + older * (np.vstack((self._gyr, gyr[:-1])) - gyr)
        self._time, self._gyr = time[-1], gyr[-1].copy()
        return self._filter.update(steps, values[:, :3], mean)


class Rests:
    """Finds the rows at which all sensors have been still for `REST`, and their means over the first rest."""

    def __init__(self) -> None:
        self.first: Array | None = None  # a row of six means for each sensor
        self.first_time = math.inf
        self._moved = math.nan
        self._recent: list[Array] = []

    def mark(self, time: Array, values: Array, restarted: bool) -> Flags:
        """`values` is rows x sensors x 6."""
        moving: Flags = np.abs(values[:, :, 3:]).max(axis=(1, 2)) > REST_RATE
        moving |= np.abs(values[:, :, :3]).max(axis=2).min(axis=1) == 0  # a dead sensor is not at rest
        moving[0] |= restarted
        moved = latest(moving, time, self._moved)
        self._moved = moved[-1]
        still = time - moved >= REST
        if self.first is None:
            end = int(still.argmax()) if still.any() else len(time) - 1
            begin = int(time.searchsorted(moved[end], "right"))
            self._recent = [*([] if begin else self._recent), values[begin : end + 1].copy()]
            if still.any():
                self.first, self.first_time = np.concatenate(self._recent).mean(axis=0), float(time[end])
                self._recent = []
        return still


class Mounting:
    """Where a segment's long axis and its front lie in the frame of its sensor."""

    def __init__(self, down: Array | None, forward: Array | None) -> None:
        self.forward = forward
        self.automatic = down is None
        self.frame = None if down is None else segment_frame(down, forward)

    def hang(self, acc: Array) -> bool:
        """Take the long axis from gravity. False if the declared front is then too steep to be one."""
        down = -acc / np.linalg.norm(acc)
        if self.forward is not None and not across(down, self.forward):
            return False
        self.frame = segment_frame(down, self.forward)
        return True

    def face(self, angle: float) -> None:
        """Put the front at `angle` from the frame's arbitrary x."""
        assert self.frame is not None
        self.forward = self.frame @ np.array([math.cos(angle), math.sin(angle), 0.0])
        self.frame = segment_frame(-self.frame[:, 2], self.forward)


def across(down: Array, forward: Array) -> bool:
    """Whether two axes are nearer to a right angle than to parallel."""
    return bool(abs(down @ forward) < math.sqrt(0.5))
