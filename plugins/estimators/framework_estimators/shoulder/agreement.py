"""Whether the gyro and gravity tell of the same turns, and which mistake would explain it if they do not.

Turned by a sound gyro, the acceleration is gravity plus that of a sensor on a lever. Whatever is left over
adds up to a speed that the sensor cannot have had: the misfit.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from framework import GRAVITY, Array

_BIN = 0.08  # seconds
_BINS = 40  # in a window
_WINDOWS = 8  # that are judged together
_TILTING = math.cos(math.radians(10))  # a window tells nothing unless gravity strays this far from its mean
_LEVER_COST = 0.2  # m/s of misfit that a metre of lever must save
_SUSPECT, _GROSS = 0.25, 1.2  # m/s of misfit
_MOST_SEARCHES = 5
_DEGREE = math.pi / 180
_RANGE = "Check the gyro's range setting against the scale that converts its counts, and the sample rate."
_FACTORS = {
    1 / _DEGREE: "The values look like deg/s, but are declared as rad/s.",
    _DEGREE: "The values look like rad/s, but are declared as deg/s.",
    1000.0: "The values look like thousandths of the declared unit.",
    **{2.0**power: _RANGE for power in (-4, -3, -2, -1, 1, 2, 3, 4)},
}


class Agreement:
    """Judges every half minute of movement, and the remainder at the end. It warns once."""

    def __init__(self, period: float, warn: Callable[[str], None]) -> None:
        self._rows, self._warn = max(1, round(_BIN / period)), warn
        self._waiting = np.empty((0, 7))
        self._windows: list[Array] = []
        self._searches = 0
        self._bias, self._bias_time = np.zeros(3), math.inf

    def learn(self, bias: Array, time: float) -> None:
        self._bias, self._bias_time = bias, time

    def interrupt(self) -> None:
        self._waiting = self._waiting[:0]

    def add(self, time: Array, values: Array) -> None:
        if self._searches >= _MOST_SEARCHES:
            return
        rows, size = np.concatenate((self._waiting, np.column_stack((time, values)))), self._rows * _BINS
        whole = len(rows) - len(rows) % size
        self._waiting = rows[whole:].copy()
        if not whole:
            return
        windows = rows[:whole].reshape(-1, _BINS, self._rows, 7).mean(axis=2)
        sizes = np.linalg.norm(windows[:, :, 1:4], axis=2)
        # Violent movement tells little, and gravity in a wrong unit has its own warning.
        for window in windows[(np.abs(sizes / GRAVITY - 1.1) < 0.7).all(axis=1)]:
            up = window[:, 1:4] / np.linalg.norm(window[:, 1:4], axis=1, keepdims=True)
            if (up @ (mean := up.mean(axis=0))).min() < _TILTING * np.linalg.norm(mean):
                self._windows.append(window)
            if len(self._windows) == _WINDOWS:
                self.judge()

    def judge(self) -> None:
        windows, self._windows = np.array(self._windows), []
        if not len(windows) or self._searches >= _MOST_SEARCHES:
            return
        if self._bias_time <= windows[-1, -1, 0]:
            windows[:, :, 4:] -= self._bias
        misfits = _misfits(windows, np.eye(3)[None])[0]
        if _rms(misfits) < _SUSPECT:
            return
        self._searches += 1
        if cause := _mistake(windows, float(_rms(misfits))) or _unexplained(windows, misfits):
            self._searches = _MOST_SEARCHES
            self._warn(
                f"the gyro and gravity disagree about how the sensor turned from {windows[0, 0, 0]:.1f} s to "
                f"{windows[-1, -1, 0]:.1f} s, so the angles are wrong. {cause}"
            )


def _rms(misfits: Array) -> Array:
    found: Array = np.sqrt((misfits**2).mean(axis=-1))
    return found


def _misfits(windows: Array, corrections: Array) -> Array:
    """The misfit in m/s, for each matrix that corrects the gyro and each window."""
    time, acc = windows[:, :, 0], windows[:, :, 1:4]
    steps = np.diff(time)[:, :, None]
    gyr = windows[:, :, 4:] @ corrections.swapaxes(1, 2)[:, None]
    turns = (gyr[:, :, 1:] + gyr[:, :, :-1]) / 2 * steps
    size, cross = np.linalg.norm(turns, axis=-1)[..., None, None] / np.pi, _crossing(turns)
    each = np.eye(3) + np.sinc(size) * cross + np.sinc(size / 2) ** 2 / 2 * (cross @ cross)
    poses = np.broadcast_to(np.eye(3), (*gyr.shape, 3)).copy()
    for index in range(_BINS - 1):
        poses[:, :, index + 1] = poses[:, :, index] @ each[:, :, index]
    world = (poses @ acc[..., None])[..., 0]
    speed = np.zeros_like(world)
    speed[:, :, 1:] = np.cumsum((world[:, :, 1:] + world[:, :, :-1]) / 2 * steps, axis=2)

    # The speed that each axis of a lever would give, and the measured one, less gravity's straight line.
    columns = np.concatenate((poses @ _crossing(gyr), speed[..., None]), axis=-1)
    columns -= columns.mean(axis=2, keepdims=True)
    clock = (time - time.mean(axis=1, keepdims=True))[:, :, None, None]
    slope = (columns * clock).sum(axis=2, keepdims=True) / (clock**2).sum(axis=1, keepdims=True)
    flat = (columns - slope * clock).reshape(*gyr.shape[:2], -1, 4)
    products = flat.swapaxes(-1, -2) @ flat / _BINS
    lever = np.linalg.solve(products[..., :3, :3] + _LEVER_COST**2 * np.eye(3), products[..., :3, 3:])
    left = products[..., 3, 3] - (products[..., 3:, :3] @ lever)[..., 0, 0]
    # A gyro that spins wildly would average gravity away, and leave nothing to misfit.
    lost = np.maximum(0.85 * GRAVITY - np.linalg.norm(slope[:, :, 0, :, 3], axis=-1), 0)
    found: Array = np.sqrt(np.maximum(left, 0) + lost**2)
    return found


def _crossing(vectors: Array) -> Array:
    """The matrices that take the cross product with these vectors."""
    found: Array = np.cross(np.eye(3), vectors[..., None, :])
    return found


def _mistake(windows: Array, misfit: float) -> str | None:
    """The simplest wrong scale or order of axes that explains most of the misfit."""
    same = np.eye(3)
    orders = [
        same[list(order)] * np.array(signs)[:, None]
        for order in itertools.permutations(range(3))
        for signs in itertools.product((1, -1), repeat=3)
    ]
    orders.sort(key=lambda order: 0.5 if (order == -same).all() else np.abs(order - same).any(axis=1).sum())
    mistakes = [(factor, same) for factor in _FACTORS] + [(1.0, order) for order in orders]
    mistakes += [(2 ** (step / 4), same) for step in range(-28, 53) if abs(step) > 1]
    mistakes += [(factor, order) for factor in (1 / _DEGREE, _DEGREE, 2.0, 0.5) for order in orders[1:]]
    misfits = _rms(_misfits(windows, np.array([order / factor for factor, order in mistakes])))
    if misfits.min() > misfit / 3:
        return None
    factor, order = mistakes[int((misfits <= 1.25 * misfits.min()).argmax())]
    causes = []
    if factor != 1:
        size = f"{factor:.0f}" if factor >= 10 else f"{factor:.2g}"
        remedy = _FACTORS.get(factor, "Check the gyro's unit, its range setting and the sample rate.")
        causes.append(f"The gyro reads about {size} times the true rate. {remedy}")
    if (order != same).any():
        names = ", ".join(f"{'-' * int(row.sum() < 0)}gyr_{'xyz'[np.abs(row).argmax()]}" for row in order)
        causes.append(
            f"They would agree if the gyro's x, y and z were {names}. Check the order and the signs of the "
            "columns: both sensors must have the same right-handed axes."
        )
    return " ".join(causes)


def _unexplained(windows: Array, misfits: Array) -> str | None:
    """A gross misfit counts even with no explanation, if the sensor was handled gently."""
    gentle = np.linalg.norm(windows[:, :, 1:4], axis=2).std(axis=1) < 0.15 * GRAVITY
    if (gentle & (misfits > _GROSS)).sum() < 2:
        return None
    return (
        "No single scale or order of axes explains it. Check that every axis of the gyro works and is not "
        "clipped, its unit and range setting, and that the time stamps are right."
    )
