"""What an IMU on the shank feels. At rest x points forward, y to the left and z up."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from framework import GRAVITY, Array
from framework_sensors.simulated.gait import STANDING, Foot

_ABOVE_ANKLE = 0.15  # m
_STRIDE_LENGTH = 1.3  # m
_SOFT = 0.04  # seconds over which the tilt is averaged, since a leg's acceleration does not jump
_HEEL_RISE = 0.25  # swing times by which the ankle sets off before the toes lift
_IMPACT, _RING, _DECAY = 10.0, 18.0, 0.04  # of a landing: m/s^2, Hz and seconds


class Shank:
    """A rigid shank in the sagittal plane. Its tilt is positive with the knee ahead of the ankle."""

    def __init__(self, foot: Foot) -> None:
        tilt = [(-1.0, 0.0), (STANDING - 0.5, 0.0)]
        flights = [(-2.0, -1.0)]
        for count, (lift, strike) in enumerate(zip(foot.lifts, foot.strikes, strict=False)):
            landed = tilt[-1][0]
            if count and lift - landed > 3 * (strike - lift):  # a pause: upright until the next push-off
                tilt += [(landed + 0.2 * (lift - landed), 0.0), (lift - 0.2 * (lift - landed), 0.0)]
            tilt += [(lift, 40.0), (lift + 0.2 * (strike - lift), 52.0), (strike, -20.0)]
            flights.append((lift - _HEEL_RISE * (strike - lift), strike))
        times, degrees = np.array(tilt).T
        self._tilt_integral = PchipInterpolator(times, np.radians(degrees)).antiderivative()
        self._starts, self._strikes = np.array(flights).T.copy()

    def _ankle(self, time: Array) -> tuple[Array, Array]:
        """Its acceleration forward, on a path of least jerk, and upward as a landing rings out."""
        flight = self._starts.searchsorted(time, "right") - 1
        span = self._strikes[flight] - self._starts[flight]
        done = np.minimum((time - self._starts[flight]) / span, 1)
        since = time - self._strikes[self._strikes.searchsorted(time, "right") - 1]
        return (
            _STRIDE_LENGTH / span**2 * 60 * done * (1 - done) * (1 - 2 * done),
            _IMPACT * np.exp(-since / _DECAY) * np.sin(2 * np.pi * _RING * since),
        )

    def imu(self, time: Array) -> Array:
        """Specific force in m/s^2 and rate of turn in rad/s, on three axes each."""
        tilt, rate, spin_up = (
            (self._tilt_integral(time + _SOFT, order) - self._tilt_integral(time, order)) / _SOFT
            for order in range(3)
        )
        forward, upward = self._ankle(time)
        acc_x = forward * np.cos(tilt) - (GRAVITY + upward) * np.sin(tilt) + _ABOVE_ANKLE * spin_up
        acc_z = forward * np.sin(tilt) + (GRAVITY + upward) * np.cos(tilt) - _ABOVE_ANKLE * rate**2
        zero = np.zeros_like(time)
        return np.column_stack((acc_x, zero, acc_z, zero, rate, zero))
