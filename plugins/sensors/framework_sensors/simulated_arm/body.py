"""A rigid trunk and upper arm, and the IMUs on them. The world has x forward, y to the left and z up."""

import attrs
import numpy as np
from scipy.spatial.transform import Rotation

from framework import GRAVITY, Array
from framework_sensors.simulated_arm.exercises import Routine

_GRAVITY = np.array([0, 0, GRAVITY])
_STEP = 1e-3  # seconds, for central differences
_ARM_SENSOR = np.array([0, 0, -0.27])  # metres from the shoulder: just above the elbow
_CHEST_SENSOR = np.array([0.1, 0, 0.35])  # from the hips
_SCALE_ERROR = 0.005
_ACC_BIAS = 0.03  # m/s^2
_ACC_STEP = GRAVITY / 2048


@attrs.frozen
class Body:
    routine: Routine
    outward: int  # 1 for a left arm, -1 for a right one
    turning: bool
    sway: float  # degrees

    def _segments(self, time: Array) -> list[tuple[Rotation, Array]]:
        """The orientation of the arm and of the trunk, each with the position of its sensor."""
        forward, outward, turned, reclined = np.radians(self.routine.at(time)).T
        zero = np.zeros(len(time))
        # Turns on the spot by up to 60 degrees each way, once the opening raise is over.
        facing = np.radians(60) * np.sin(np.maximum(time - 8, 0) / 2) ** 3 * self.turning
        sway = np.radians(self.sway) * np.sin(np.outer(time, [1.9, 1.3, 0.8]) + np.array([0, 1, 2]))

        def about(x: Array = zero, y: Array = zero, z: Array = zero) -> Rotation:
            return Rotation.from_rotvec(np.column_stack((x, y, z)))

        trunk = about(z=facing) * about(y=-reclined) * Rotation.from_rotvec(sway)
        arm = trunk * about(z=self.outward * turned) * about(x=self.outward * outward, y=-forward)
        shoulder = trunk.apply(np.array([0, 0.18 * self.outward, 0.45]))
        return [(arm, shoulder + arm.apply(_ARM_SENSOR)), (trunk, trunk.apply(_CHEST_SENSOR))]

    def motion(self, time: Array) -> list[Array]:
        """For the arm and the trunk: acceleration with gravity, and rate of turn, in their own frames."""
        found = []
        steps = (self._segments(time + offset) for offset in (-_STEP, 0, _STEP))
        for (before, came), (now, at), (after, goes) in zip(*steps, strict=True):
            acc = now.apply((came - 2 * at + goes) / _STEP**2 + _GRAVITY, inverse=True)
            found.append(np.hstack((acc, (before.inv() * after).as_rotvec() / (2 * _STEP))))
        return found


class Imu:
    """An IMU that sits `offset` degrees askew, with a bias on every axis, noise, steps and a range."""

    def __init__(
        self, random: np.random.Generator, offset: float, bias: float, noise: float, step: float, limit: float
    ) -> None:
        direction = random.uniform(0, 2 * np.pi)
        tilt = np.radians(offset) * np.array([np.cos(direction), np.sin(direction), 0])
        self._mounting = Rotation.from_rotvec(tilt).as_matrix()
        signs = random.choice([-1.0, 1.0], 6)
        self._bias = signs * np.repeat([_ACC_BIAS, bias], 3)
        self._scale = 1 + random.uniform(-_SCALE_ERROR, _SCALE_ERROR, 6)
        self._noise, self._step = np.repeat([0.02, noise], 3), np.repeat([_ACC_STEP, step], 3)
        self._limit = np.repeat([np.inf, limit], 3)
        self._random = random

    def read(self, motion: Array) -> Array:
        true = np.hstack((motion[:, :3] @ self._mounting, motion[:, 3:] @ self._mounting))
        sensed = true * self._scale + self._bias + self._noise * self._random.normal(size=true.shape)
        readings: Array = np.clip(np.round(sensed / self._step) * self._step, -self._limit, self._limit)
        return readings
