"""Watching an IMU for what would make its swings wrong: its units, its range and the way it is mounted."""

import math
from collections.abc import Callable

import numpy as np

from framework import GRAVITY, Array, Signal, Spec
from framework_estimators.imu_checks import AXES, ImuChecks, gravity_warning
from framework_estimators.swing.mounting import SHAKING, WINDOW, Mounting, Movement

_ENOUGH = 8.0  # seconds of movement to judge a mounting by, unless the data ends sooner
_LIFELESS = math.radians(5)  # a gyro's spread that no walking leg has, unless rad/s are read as deg/s
_LIFELESS_FOR = 2  # windows of shaking


class Watch:
    """Warns once of each fault. `judge` is shown the mounting now and then, and may object to it.

    `distrust` is called after each warning that means that the swings are wrong from here on.
    A sample only joins a list; the work is done every few seconds.
    """

    def __init__(
        self,
        spec: Spec,
        warn: Callable[[str], None],
        judge: Callable[[Mounting], str | None] | None = None,
        distrust: Callable[[], None] = lambda: None,
    ) -> None:
        self._distrust = distrust
        self._rate, self._warn, self._judge = spec.rate or 1.0, warn, judge
        self._names = [name for name in AXES if name in spec.names]
        self._columns = [spec.index(name) for name in self._names]
        self._checks = ImuChecks(self._rate, warn, distrust)
        self._gyro = np.array([name.startswith("gyr") for name in self._names], dtype=bool)
        self._lifeless = 0
        self._movement = Movement(self._names)
        self._waiting: list[Signal] = []
        self._count = 0
        self._judged = self._told_of_gravity = False

    def add(self, imu: Signal) -> None:
        self._waiting.append(imu)
        self._count += len(imu)
        if self._count >= WINDOW * self._rate:
            self._look()

    def finish(self) -> None:
        self._look()
        self._checks.finish()
        if not self._judged:
            self._show_mounting()

    def _look(self) -> None:
        if not self._waiting:
            return
        time = np.concatenate([block.time for block in self._waiting])
        values = np.concatenate([block.values for block in self._waiting])[:, self._columns]
        self._waiting, self._count = [], 0
        known = np.isfinite(values).all(axis=1)
        time, values = time[known], values[known]
        self._checks.add(time, self._six_axes(values))
        size = round(WINDOW * self._rate)
        for start in range(0, len(values), size):
            rows = values[start : start + size]
            if len(self._names) < len(AXES) and len(rows) > size / 2 and not self._told_of_gravity:
                self._check_gravity(float(time[start]), rows)
            if len(rows) > size / 2 and self._lifeless < _LIFELESS_FOR:
                self._check_gyro(float(time[start]), rows)
            if self._judge:
                self._movement.add(rows, self._rate)
                if self._movement.seconds >= _ENOUGH:
                    self._show_mounting()

    def _show_mounting(self) -> None:
        if self._judge and (found := self._movement.mounting()) and (message := self._judge(found)):
            self._object(message)
            self._judge = None
        self._movement, self._judged = Movement(self._names), True

    def _object(self, message: str) -> None:
        self._warn(message)
        self._distrust()

    def _check_gyro(self, time: float, rows: Array) -> None:
        if self._gyro.all() or not self._gyro.any():
            return
        spread = rows.std(axis=0)
        if (turning := spread[self._gyro].max()) > _LIFELESS:
            self._lifeless = 0
        elif spread[~self._gyro].max() > SHAKING:
            self._lifeless += 1
            if self._lifeless == _LIFELESS_FOR:
                self._object(
                    f"near {time:.1f} s the accelerometer moves as in walking, but the gyro varies by only "
                    f"{math.degrees(turning):.1f} deg/s. It is dead, or its values are rad/s declared "
                    "as deg/s."
                )

    def _six_axes(self, values: Array) -> Array:
        """With fewer axes, only the gyro is left to `ImuChecks`: it is shown a sound accelerometer."""
        if len(self._names) == len(AXES):
            return values
        six = np.zeros((len(values), len(AXES)))
        six[:, [AXES.index(name) for name in self._names]] = values
        six[:, :3] = 0, 0, GRAVITY
        return six

    def _check_gravity(self, time: float, rows: Array) -> None:
        acc = rows[:, [name.startswith("acc") for name in self._names]]
        size = float(np.linalg.norm(acc, axis=1).mean())
        if size > 5 * GRAVITY:
            guess = "The values look like m/s^2, but are declared as g."
        elif size < 0.2 * GRAVITY and acc.shape[1] > 1:  # a single axis may well lie level
            guess = "The values look like g declared as m/s^2, unless the axis along the leg is left out."
        else:
            return
        self._told_of_gravity = True
        self._object(gravity_warning(time, size, guess))
