"""Warnings about IMU data that cannot be what it claims: a wrong unit, or a gyro at the end of its range."""

import math
from collections.abc import Callable

import numpy as np

from framework import GRAVITY, Array

AXES = ("acc_x", "acc_y", "acc_z", "gyr_x", "gyr_y", "gyr_z")

_WINDOW = 4.0  # seconds
_FEWEST_ROWS = 10
_STILL = math.radians(10)
_LEAST_RANGE = math.radians(100)  # the narrowest gyros end at 125 deg/s
_BEYOND_ANY_RANGE = math.radians(4500)
_MISTAKES = {
    1 / GRAVITY: "The values look like g, but are declared as m/s^2.",
    GRAVITY: "The values look like m/s^2, but are declared as g.",
    1000 / GRAVITY: "The values look like thousandths of g, but are declared as m/s^2.",
}


class ImuChecks:
    """Looks at each few seconds of the six `AXES`, and warns once of each fault.

    `lasting` is called after the warning of a fault that spoils every sample, as a wrong unit does.
    """

    def __init__(
        self, rate: float, warn: Callable[[str], None], lasting: Callable[[], None] = lambda: None
    ) -> None:
        self._lasting = lasting
        self._size = max(_FEWEST_ROWS, round(_WINDOW * rate))
        self._warn = warn
        self._waiting = np.empty((0, 7))
        self._told: set[str] = set()

    def add(self, time: Array, values: Array) -> None:
        """Take rows that hold no unknown value."""
        rows = np.concatenate((self._waiting, np.column_stack((time, values))))
        whole = len(rows) - len(rows) % self._size
        for start in range(0, whole, self._size):
            self._check(rows[start : start + self._size])
        self._waiting = rows[whole:].copy()

    def finish(self) -> None:
        if len(self._waiting) >= _FEWEST_ROWS:
            self._check(self._waiting)

    def _check(self, rows: Array) -> None:
        for find in (_wrong_gravity, _wrong_rate, _clipping):
            if find.__name__ not in self._told and (message := find(rows[:, 0], rows[:, 1:4], rows[:, 4:])):
                self._told.add(find.__name__)
                self._warn(message)
                if find is not _clipping:
                    self._lasting()


def _wrong_gravity(time: Array, acc: Array, gyr: Array) -> str | None:
    sizes = np.linalg.norm(acc, axis=1)
    share = float(sizes.mean()) / GRAVITY
    still = np.abs(gyr).max() < _STILL and sizes.std() < 0.05 * sizes.mean()
    # Movement adds to the mean; only a long fall could take much from it.
    if (0.85 < share < 1.15) if still else (0.5 < share < 5):
        return None
    guesses = [words for factor, words in _MISTAKES.items() if 0.8 < share / factor < 1.4]
    guess = guesses[0] if guesses else "Gravity must be left in, and the scale must be right."
    return gravity_warning(time[0], share * GRAVITY, guess)


def gravity_warning(time: float, size: float, guess: str) -> str:
    return (
        f"gravity does not fit the declared unit: from {time:.1f} s the acceleration averages "
        f"{size:.3g} m/s^2, not 9.81. {guess} Correct the unit in the file or the source."
    )


def _wrong_rate(time: Array, acc: Array, gyr: Array) -> str | None:
    speed = np.linalg.norm(gyr, axis=1)
    if (fast := np.abs(gyr).max(axis=1) > _BEYOND_ANY_RANGE).sum() >= 3:
        return (
            f"the gyro reads {math.degrees(np.abs(gyr).max()):.0f} deg/s near {time[fast.argmax()]:.1f} s, "
            "beyond any gyro's range. The values look like deg/s, but are declared as rad/s."
        )
    steps = np.diff(time)
    turned = float(speed[1:] @ steps)
    if turned > math.pi / 4 or steps.max() > 0.25:  # in a gap, the sensor may have turned unseen
        return None
    # Gravity cannot turn further than the gyro did. Means of a second leave out most of the movement.
    first, *later = (part.mean(axis=0) for part in np.array_split(acc, 4))
    tilted = max(math.atan2(np.linalg.norm(np.cross(first, own)), first @ own) for own in later)
    if tilted > math.radians(40) and turned < tilted / 4 and time[-1] - time[0] > _WINDOW / 2:
        return (
            f"from {time[0]:.1f} s gravity turns by {math.degrees(tilted):.0f} degrees, but the gyro by only "
            f"{math.degrees(turned):.0f}. It is dead, or its values are rad/s declared as deg/s."
        )
    return None


def _clipping(time: Array, acc: Array, gyr: Array) -> str | None:
    """A clipped gyro runs steeply into its largest value and stays there."""
    for name, values in zip(AXES[3:], gyr.T, strict=True):
        for limit in (values.max(), values.min()):
            if abs(limit) < _LEAST_RANGE or not 3 <= (values == limit).sum() < len(values):
                continue
            starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
            levels, lengths = values[starts], np.diff(starts, append=len(values))
            # A coarse gyro is flat on a smooth peak too, but comes to it in single steps; and some
            # loggers repeat every reading.
            step, held = np.diff(np.unique(levels)).min(), np.median(lengths[levels != limit])
            for run in np.flatnonzero((levels == limit) & (lengths > 2 * held)).tolist():
                depth = np.abs(levels[max(0, run - 2) : run + 3] - limit).max()
                # Noise can flatten a few samples of a real peak, so a short run must be all the steeper.
                if depth > (4 * step if lengths[run] > 7 * held else max(12 * step, 0.04 * abs(limit))):
                    return (
                        f"the gyro is clipped: {name} sticks at {math.degrees(limit):.0f} deg/s, first at "
                        f"{time[starts[run]]:.2f} s. Turns are too small there, and what is computed from "
                        "them is wrong for a while. Record with a wider gyro range."
                    )
    return None
