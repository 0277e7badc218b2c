"""How an IMU sits on the leg, as told from walking."""

import math
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from framework import GRAVITY, Array

WINDOW = 2.0  # seconds
_TURNING, SHAKING = math.radians(30), 1.5  # the spread of a gyro and of an accelerometer in walking
_LEAST = 2.0  # seconds of movement that can show a mounting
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
        size = round(WINDOW * rate)
        for start in range(0, len(values), size):
            rows = values[start : start + size]
            turn = rows[:, self._gyro]
            if turn.std(axis=0).max() > _TURNING if turn.size else rows.std(axis=0).max() > SHAKING:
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
