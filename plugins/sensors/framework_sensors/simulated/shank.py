"""What an IMU on the shank feels. At rest x points forward, y to the left and z up."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from framework import Array
from framework_sensors.simulated.gait import STANDING, Foot

_GRAVITY = 9.80665
_ABOVE_ANKLE = 0.15  # m
_STRIDE_LENGTH = 1.3  # m


class Shank:
    """A rigid shank in the sagittal plane. Its tilt is positive with the knee ahead of the ankle."""

    def __init__(self, foot: Foot) -> None:
        tilt = [(-1.0, 0.0), (STANDING - 0.5, 0.0)]
        ankle = [(-1.0, 0.0)]
        for count, (lift, strike) in enumerate(zip(foot.lifts, foot.strikes, strict=False)):
            landed = tilt[-1][0]
            if count and lift - landed > 3 * (strike - lift):  # a pause: upright until the next push-off
                tilt += [(landed + 0.2 * (lift - landed), 0.0), (lift - 0.2 * (lift - landed), 0.0)]
            tilt += [(lift, 40.0), (lift + 0.2 * (strike - lift), 52.0), (strike, -20.0)]
            ankle += [(lift, count * _STRIDE_LENGTH), (strike, (count + 1) * _STRIDE_LENGTH)]
        times, degrees = np.array(tilt).T
        self._tilt = PchipInterpolator(times, np.radians(degrees))
        self._ankle = PchipInterpolator(*np.array(ankle).T)

    def imu(self, time: Array) -> Array:
        """Specific force in m/s^2 and rate of turn in rad/s, on three axes each."""
        tilt, rate, spin_up = (self._tilt(time, order) for order in range(3))
        forward = self._ankle(time, 2)
        acc_x = forward * np.cos(tilt) - _GRAVITY * np.sin(tilt) + _ABOVE_ANKLE * spin_up
        acc_z = forward * np.sin(tilt) + _GRAVITY * np.cos(tilt) - _ABOVE_ANKLE * rate**2
        zero = np.zeros_like(time)
        return np.column_stack((acc_x, zero, acc_z, zero, rate, zero))
