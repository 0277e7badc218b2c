"""Orientation from an accelerometer and a gyro.

A filter takes each sample's time step, acceleration and mean rate of turn over that step. It gives unit
quaternions w, x, y, z from the sensor to a world with z up, whose heading is arbitrary and drifts.
"""

import math
from typing import Any, Protocol

import numpy as np

from framework import Array


class Filter(Protocol):
    def update(self, steps: Array, acc: Array, gyr: Array) -> Array: ...

    def restart(self) -> None:
        """Forget the orientation, but not what was learnt about the gyro."""

    def learn(self, bias: Array) -> None:
        """Take this as the gyro's bias."""


class Vqf:
    """Laidig and Seel's VQF (Information Fusion 91, 2023), without a magnetometer."""

    def __init__(self, period: float, max_bias: float) -> None:
        from vqf import VQF

        self._period, self._max_bias = period, max_bias
        # Quicker than the package's 3 s and 1.5 s: exercises are gentle, and their rests are short.
        self._vqf = VQF(period, tauAcc=2.0, restMinT=1.0, biasClip=math.degrees(max_bias))

    def update(self, steps: Array, acc: Array, gyr: Array) -> Array:
        # VQF has a fixed period. A rate scaled to it turns as far as the real one did in the real step,
        # so uneven stamps need no resampling, which would cost a sample of delay.
        scaled = gyr * (steps / self._period)[:, None]
        found: Array = self._vqf.updateBatch(np.array(scaled, order="C"), np.array(acc, order="C"))["quat6D"]
        return found

    def restart(self) -> None:
        old = self._vqf.state
        self._vqf.resetState()
        self._vqf.state = self._vqf.state | {"bias": old["bias"], "biasP": old["biasP"]}

    def learn(self, bias: Array) -> None:
        self._vqf.setBiasEstimate(bias, math.radians(0.1))

    # The package's objects can be neither copied nor pickled, but their whole state can.
    def __getstate__(self) -> tuple[Any, ...]:
        return self._period, self._max_bias, self._vqf.state

    def __setstate__(self, saved: tuple[Any, ...]) -> None:
        Vqf.__init__(self, *saved[:2])
        self._vqf.state = saved[2]


class Complementary:
    """Follows the gyro, and leans towards the accelerometer's vertical.

    The gyro's bias, up to `max_bias`, is the gyro's mean at rest, and the integral of that lean in motion.
    """

    _LAG = 2.0  # seconds; the time constant of the lean
    _BIAS_LAG = 30.0  # seconds; that of the bias in motion
    _NOISE = math.radians(0.5)
    _SPAN = 0.4  # seconds; the first and the last such span of a rest still hold some movement
    _MOST_SPANS = 25

    def __init__(self, max_bias: float) -> None:
        self._max_bias = max_bias
        self._bias = (0.0, 0.0, 0.0)
        self._spans = 0
        self.restart()

    def restart(self) -> None:
        self._quaternion = (1.0, 0.0, 0.0, 0.0)
        self._age = 0.0
        self._span = (0.0, 0.0, 0.0, 0.0)  # of the rest that is under way: its seconds, and the turn in them
        self._means: list[tuple[float, float, float]] = []  # of the two spans before it

    def learn(self, bias: Array) -> None:
        self._bias = tuple(bias.tolist())

    def _rest(self, dt: float, x: float, y: float, z: float) -> None:
        seconds, sx, sy, sz = self._span
        self._span = seconds, sx, sy, sz = seconds + dt, sx + x * dt, sy + y * dt, sz + z * dt
        if seconds < self._SPAN:
            return
        if len(self._means) == 2:
            self._spans = count = min(self._spans + 1, self._MOST_SPANS)
            (bx, by, bz), (mx, my, mz) = self._bias, self._means[1]
            self._bias = bx + (mx - bx) / count, by + (my - by) / count, bz + (mz - bz) / count
        self._means = [*self._means[-1:], (sx / seconds, sy / seconds, sz / seconds)]
        self._span = (0.0, 0.0, 0.0, 0.0)

    def update(self, steps: Array, acc: Array, gyr: Array) -> Array:
        (w, x, y, z), (bx, by, bz), age = self._quaternion, self._bias, self._age
        lag, bias_lag, most, hypot = self._LAG, self._BIAS_LAG, self._max_bias, math.hypot
        slow = np.abs(gyr).max(axis=1) < most + self._NOISE
        found: list[float] = []
        resting = True
        columns = (column.tolist() for column in (steps, *acc.T, *gyr.T, slow))
        for dt, ax, ay, az, gx, gy, gz, low in zip(*columns, strict=True):
            if low:
                self._bias, resting = (bx, by, bz), True
                self._rest(dt, gx, gy, gz)
                bx, by, bz = self._bias
            elif resting:
                self._span, self._means, resting = (0.0, 0.0, 0.0, 0.0), [], False
            gx, gy, gz = gx - bx, gy - by, gz - bz
            speed = hypot(gx, gy, gz)
            s = math.tan(speed * dt / 2) / speed if speed else 0.0
            w, x, y, z = (
                w - (x * gx + y * gy + z * gz) * s,
                x + (w * gx + y * gz - z * gy) * s,
                y + (w * gy + z * gx - x * gz) * s,
                z + (w * gz + x * gy - y * gx) * s,
            )
            if age:
                # The world's up in the sensor's frame, and the turn towards the measured one. It is linear
                # in the acceleration, so that what moving to and fro adds cancels out. At first the gain
                # makes a running mean, which needs no rest to settle.
                ux, uy, uz = x * z - w * y, y * z + w * x, (w * w + z * z - x * x - y * y) / 2
                gain = dt / ((age if age < lag else lag) + dt) / 9.81 / (w * w + x * x + y * y + z * z)
                ex, ey, ez = (
                    (ay * uz - az * uy) * gain,
                    (az * ux - ax * uz) * gain,
                    (ax * uy - ay * ux) * gain,
                )
                w, x, y, z = (
                    w - x * ex - y * ey - z * ez,
                    x + w * ex + y * ez - z * ey,
                    y + w * ey + z * ex - x * ez,
                    z + w * ez + x * ey - y * ex,
                )
                if age > 2 * lag and not low:
                    bx, by, bz = bx - 2 * ex / bias_lag, by - 2 * ey / bias_lag, bz - 2 * ez / bias_lag
                    if not (-most < bx < most and -most < by < most and -most < bz < most):
                        bx, by, bz = (max(-most, min(most, own)) for own in (bx, by, bz))
            else:
                w, x, y, z = _levelled(np.array([[ax, ay, az]]))[0].tolist()
            size = hypot(w, x, y, z)
            w, x, y, z = w / size, x / size, y / size, z / size
            found += w, x, y, z
            age += dt
        self._quaternion, self._bias, self._age = (w, x, y, z), (bx, by, bz), age
        return np.array(found).reshape(-1, 4)


class Gravity:
    """Hashimoto's method: tilt from the accelerometer alone, and the integrated turn about the vertical."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._tilt: Array | None = None
        self._heading = 0.0

    def learn(self, bias: Array) -> None:
        """The paper's method knows no bias."""

    def update(self, steps: Array, acc: Array, gyr: Array) -> Array:
        tilts = _levelled(acc)
        before = np.vstack((tilts[0] if self._tilt is None else self._tilt, tilts[:-1]))
        halves = gyr * steps[:, None] / 2
        size = np.linalg.norm(halves, axis=1, keepdims=True)
        turned = _product(before, np.hstack((np.cos(size), halves * np.sinc(size / np.pi))))
        # What is left of the gyro's turn, once the new tilt is taken out, is about the vertical.
        w, _, _, z = _product(turned, tilts * np.array([1, -1, -1, -1])).T
        half = np.cumsum(np.concatenate(([self._heading], np.arctan2(z, w))))[1:]
        self._tilt, self._heading = tilts[-1].copy(), half[-1]
        return _product(np.column_stack((np.cos(half), 0 * half, 0 * half, np.sin(half))), tilts)


def _levelled(acc: Array) -> Array:
    """Orientations that put these accelerations upright, with no turn about the vertical."""
    x, y, z = acc.T
    roll, pitch = np.arctan2(y, z) / 2, np.arctan2(-x, np.hypot(y, z)) / 2
    cr, sr, cp, sp = np.cos(roll), np.sin(roll), np.cos(pitch), np.sin(pitch)
    return np.column_stack((cp * cr, cp * sr, sp * cr, -sp * sr))


def _product(first: Array, second: Array) -> Array:
    (a, b, c, d), (w, x, y, z) = first.T, second.T
    return np.column_stack(
        (
            a * w - b * x - c * y - d * z,
            a * x + b * w + c * z - d * y,
            a * y + c * w + d * x - b * z,
            a * z + d * w + b * y - c * x,
        )
    )


def make_filter(estimator: str, period: float, max_bias: float) -> Filter:
    if estimator == "vqf":
        return Vqf(period, max_bias)
    return Complementary(max_bias) if estimator == "complementary" else Gravity()
