"""The `simulated-arm` node."""

import math
from collections.abc import Iterator
from typing import Literal

import attrs
import numpy as np

from framework import ANGLES, IMU, Block, Channel, Context, Output, Side, Signal, Source, Spec, setting
from framework_sensors.simulated_arm.exercises import Routine, true_angles

_ROWS = 4096
_AXES = [
    Channel(f"{sensor}_{axis}", unit, doc=f"{what} the sensor's {axis} axis.")
    for sensor, unit, what in (
        ("acc", "m/s^2", "Acceleration and gravity along"),
        ("gyr", "rad/s", "Rate about"),
    )
    for axis in "xyz"
]
_TRUTH = [
    Channel("elevation", "deg", doc="The true angle from hanging."),
    Channel("flexion", "deg", doc="Its true forward part."),
    Channel("abduction", "deg", doc="Its true outward part."),
    Channel("horizontal", "deg", doc="The true direction from forward; 0 while the arm hangs."),
]


@attrs.frozen
class SimulatedArm(Source):
    """A simulated person who exercises one arm, with an IMU above the elbow and another on the chest.

    The arm hangs still, is raised forward once, and then repeats the exercise. But for their offset, both
    sensors have x forward, y to the left and z up while the person stands and the arm hangs.
    """

    exercise: Literal["all", "forward-raise", "side-raise", "horizontal-sweep", "raise-and-open"] = setting(
        "all",
        doc="'horizontal-sweep' never lowers the arm. 'raise-and-open' goes forward, out, back and down. "
        "'all' does each in turn, in about 50 s.",
    )
    posture: Literal["standing", "turning", "lies-down", "lying"] = setting(
        "standing", doc="'turning' is on the spot. 'lies-down' is on the back, after the opening raise."
    )
    side: Side = setting("right", doc="Which arm.")
    duration: float = setting("55 s", above=0, at_most=86_400, doc="The length of the recording.")
    rate: float = setting("100 Hz", at_least=10, at_most=10_000, doc="The sample rate.")
    seed: int = setting(0, at_least=0, doc="The same seed gives the same offsets, biases and noise.")
    rest: float = setting("3 s", at_least=0, at_most=86_400, doc="How long the arm hangs still at the start.")
    elevation: float = setting(
        "90 deg", at_least=0, at_most=180, doc="How high a raise goes. Sweeps stay at 90 degrees or below."
    )
    sweep: float = setting("90 deg", at_least=0, at_most=135, doc="How far out a horizontal movement goes.")
    raise_duration: float = setting(
        "1.25 s", at_least=0.2, at_most=60, doc="How long one raise takes. Everything else keeps pace."
    )
    sway: float = setting("0.1 deg", at_least=0, at_most=10, doc="How far the trunk sways about each axis.")
    mounting_offset: float = setting(
        "8 deg", at_least=0, at_most=90, doc="How far each sensor is tilted from its segment's axis."
    )
    gyro_bias: float = setting(
        "1.5 deg/s", unit="deg/s", at_least=0, at_most=100, doc="On each axis, with a random sign."
    )
    gyro_noise: float = setting(
        "0.1 deg/s", unit="deg/s", at_least=0, at_most=100, doc="The standard deviation of a reading."
    )
    gyro_step: float = setting(
        "0.061 deg/s", unit="deg/s", at_least=1e-6, at_most=100, doc="The quantisation; the paper's is 4.37."
    )
    gyro_range: float = setting("2000 deg/s", unit="deg/s", above=0, doc="Readings are clipped to this.")
    jitter: float = setting(
        "0 %",
        at_least=0,
        at_most=0.45,
        doc="How far a sample may be early or late, as a share of the period.",
    )
    tremor: float = setting("0 deg", at_least=0, at_most=10, doc="How far the arm shakes each way, at 5 Hz.")

    imu = Output(IMU, doc="The sensor on the upper arm.")
    trunk = Output(IMU, doc="The sensor on the chest.")
    true_angles = Output(ANGLES, doc="The exact angles of the arm against the trunk.")

    def describe(self, context: Context) -> dict[str, Spec]:
        return {
            "imu": Spec(IMU, _AXES, rate=self.rate, side=self.side),
            "trunk": Spec(IMU, _AXES, rate=self.rate),
            "true_angles": Spec(ANGLES, _TRUTH, rate=self.rate, side=self.side),
        }

    def read(self, context: Context) -> Iterator[dict[str, Block]]:
        from framework_sensors.simulated_arm.body import Body, Imu  # it needs scipy

        routine = Routine(
            self.exercise,
            self.posture,
            self.elevation,
            self.sweep,
            self.raise_duration,
            self.rest,
            self.tremor,
        )
        body = Body(routine, 1 if self.side == "left" else -1, self.posture == "turning", self.sway)
        clock, *randoms = np.random.default_rng(self.seed).spawn(3)
        gyro = map(math.radians, (self.gyro_bias, self.gyro_noise, self.gyro_step, self.gyro_range))
        faults = (self.mounting_offset, *gyro)
        arm, trunk = (Imu(random, *faults) for random in randoms)
        count = max(1, math.ceil(self.duration * self.rate - 1e-6))
        for start in range(0, count, _ROWS):
            ticks = np.arange(start, min(start + _ROWS, count))
            time = (ticks + clock.uniform(-self.jitter, self.jitter, len(ticks)) * (ticks > 0)) / self.rate
            on_arm, on_trunk = body.motion(time)
            context.progress = (start + len(time)) / count
            yield {
                "imu": Signal(time, arm.read(on_arm)),
                "trunk": Signal(time, trunk.read(on_trunk)),
                "true_angles": Signal(time, true_angles(routine.at(time))),
            }
