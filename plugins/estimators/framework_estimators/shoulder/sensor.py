"""One IMU on its way through a run: its orientation, and how it is strapped on."""

import math
from collections.abc import Callable

import numpy as np

from framework import Array, Spec
from framework_estimators.imu_checks import AXES, ImuChecks
from framework_estimators.shoulder.agreement import Agreement
from framework_estimators.shoulder.geometry import segment_frame
from framework_estimators.shoulder.orientation import make_filter

_SHORT_GAP = 0.25  # seconds
_HARMLESS_TURN = math.radians(3)
_GYRO_DELAY = 0.002  # seconds; about the least by which a gyro's own low-pass filter holds it back


class Sensor:
    def __init__(
        self, spec: Spec, period: float, estimator: str, max_bias: float, warn: Callable[[str], None]
    ) -> None:
        self.columns = [spec.index(name) for name in AXES]
        self.checks = ImuChecks(1 / period, warn)
        self.agreement = Agreement(period, warn)
        self._max_bias = max_bias
        self._filter = make_filter(estimator, period, max_bias)
        self.period = period
        self._time = -math.inf
        self._gyr = np.zeros(3)

    def resumes(self, time: float, row: Array) -> bool:
        """Whether the gap before this row was so short and slow that the turn it hides is negligible."""
        lost = time - self._time - self.period
        speed = max(np.linalg.norm(self._gyr), np.linalg.norm(row[3:]))
        return bool(lost <= _SHORT_GAP and lost * speed <= _HARMLESS_TURN)

    def restart(self) -> None:
        self._filter.restart()
        self.agreement.interrupt()

    def learn(self, bias: Array) -> None:
        """Take the gyro's bias from a rest that is too shaky for the filter to see."""
        self._filter.learn(bias.clip(-self._max_bias, self._max_bias))

    def orient(self, time: Array, values: Array, after_gap: bool) -> Array:
        """The quaternions for rows that hold no gap."""
        gyr = values[:, 3:]
        if after_gap:
            self._time, self._gyr = time[0] - self.period, gyr[0]
        steps = np.diff(time, prepend=self._time)
        # The rate in the middle of each step. The newest reading alone would lead by 3 degrees at 25 Hz.
        older = np.maximum(0.5 - _GYRO_DELAY / np.maximum(steps, _GYRO_DELAY), 0)[:, None]
        mean = gyr + older * (np.vstack((self._gyr, gyr[:-1])) - gyr)
        self._time, self._gyr = time[-1], gyr[-1].copy()
        return self._filter.update(steps, values[:, :3], mean)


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
