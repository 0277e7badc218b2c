"""Watching an IMU for what would make its swings wrong: its units, its range and the way it is mounted."""

import math
from collections.abc import Callable, Mapping, Sequence

import attrs
import numpy as np

from framework import GRAVITY, Array, Signal, Spec
from framework_estimators.imu_checks import AXES, ImuChecks

_WINDOW = 2.0  # seconds
_ENOUGH, _LEAST = 8.0, 2.0  # seconds of movement to judge a mounting by; the lesser if no more comes
_TURNING, _SHAKING = math.radians(30), 1.5  # the spread of a gyro and of an accelerometer in walking
_LIFELESS = math.radians(5)  # a gyro's spread that no walking leg has, unless rad/s are read as deg/s
_LIFELESS_FOR = 2  # windows of shaking
_LOPSIDED = 0.3  # the skewness above which a turn has a fast direction; a walking shank's is near 1
_TILT, _TWIST = 30, 45  # degrees


@attrs.frozen
class Mounting:
    """How a sensor sits on a walking leg, by channel name.

    An accelerometer's value is its mean, which points up. A gyro's is its part of the rate's skewness: the
    shank swings forward much faster than it turns back, so that points to the wearer's right. That fades
    near the foot, so `turn_x` and its like also hold each gyro's part of the RMS rate.
    """

    values: Mapping[str, float]

    def _vector(self, sensor: str, names: Sequence[str]) -> Array:
        return np.array([self.values[name] for name in names if name.startswith(sensor)])

    def left_axes(self) -> list[str]:
        """The axes that could point to the wearer's left: one, both ends of one, or none if it is unclear."""
        for axis in "xyz":
            if self.values.get(f"turn_{axis}", 0) > math.cos(math.radians(_TWIST)):
                skew = self.values[f"gyr_{axis}"]
                return [sign + axis for sign, way in (("+", 1), ("-", -1)) if way * skew < _LOPSIDED]
        return []

    def departure(self, other: "Mounting") -> str | None:
        """What is different in `other`, if it is more than wearing a sensor again explains."""
        shared = [name for name in self.values if name in other.values]
        up, other_up = self._vector("acc", shared), other._vector("acc", shared)
        if np.linalg.norm(up - other_up) > 2 * GRAVITY * math.sin(math.radians(_TILT / 2)):
            if len(up) > 1 and (angle := _angle(up, other_up)) > _TILT / 2:
                return f"gravity points {angle:.0f} degrees away"
            sizes = (own[0] if len(own) == 1 else np.linalg.norm(own) for own in (other_up, up))
            return "gravity reads {:.3g} m/s^2 in place of {:.3g} (is the unit right?)".format(*sizes)
        right, other_right = self._vector("gyr", shared), other._vector("gyr", shared)
        clear = min(np.linalg.norm(right), np.linalg.norm(other_right)) > _LOPSIDED
        turns = self._vector("turn", shared), other._vector("turn", shared)
        if (angle := max(_angle(right, other_right) if clear else 0, _angle(*turns))) > _TWIST:
            return f"the leg swings about an axis {angle:.0f} degrees away"
        return None


def _angle(one: Array, other: Array) -> float:
    sizes = float(np.linalg.norm(one) * np.linalg.norm(other))
    return math.degrees(math.acos(min(1.0, max(-1.0, float(one @ other) / sizes)))) if sizes else 0.0


class Movement:
    """Sums over the stretches in which the leg moves, from which its `Mounting` follows."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._gyro = np.array([name.startswith("gyr") for name in names], dtype=bool)
        self._sums, self._squares, self._rows = np.zeros(len(names)), np.zeros(self._gyro.sum()), 0
        self.seconds = 0.0

    def add(self, values: Array, rate: float) -> None:
        """Take rows that hold no unknown value."""
        size = round(_WINDOW * rate)
        for start in range(0, len(values), size):
            rows = values[start : start + size]
            turn = rows[:, self._gyro]
            if turn.std(axis=0).max() > _TURNING if turn.size else rows.std(axis=0).max() > _SHAKING:
                power = (turn**2).sum(axis=1, keepdims=True)
                self._sums += np.where(self._gyro, rows * power, rows).sum(axis=0)
                self._squares += (turn**2).sum(axis=0)
                self._rows += len(rows)
                self.seconds += len(rows) / rate

    def mounting(self) -> Mounting | None:
        if self.seconds < _LEAST:
            return None
        power = self._squares.sum()
        means = self._sums / self._rows / np.where(self._gyro, (power / self._rows) ** 1.5, 1.0)
        names = [*self._names, *(f"turn_{name[-1]}" for name in self._names if name.startswith("gyr"))]
        return Mounting(dict(zip(names, np.r_[means, np.sqrt(self._squares / power)].tolist(), strict=True)))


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
        if self._count >= _WINDOW * self._rate:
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
        size = round(_WINDOW * self._rate)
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
        elif spread[~self._gyro].max() > _SHAKING:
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
        self._object(
            f"gravity does not fit the declared unit: from {time:.1f} s the acceleration averages "
            f"{size:.3g} m/s^2, not 9.81. {guess} Correct the unit in the file or the source."
        )
