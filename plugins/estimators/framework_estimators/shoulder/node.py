"""The `shoulder-angles` node."""

import functools
import math
from typing import Literal

import attrs
import numpy as np

from framework import (
    ANGLES,
    IMU,
    ORIENTATION,
    SIGNAL,
    SUMMARY,
    Block,
    Channel,
    Context,
    Input,
    InputError,
    Node,
    Output,
    Side,
    Signal,
    Spec,
    Summary,
    setting,
)
from framework_estimators.imu_checks import AXES
from framework_estimators.shoulder.arm import Arm
from framework_estimators.shoulder.geometry import Axis, parse_axis
from framework_estimators.shoulder.remarks import remarks
from framework_estimators.shoulder.sensor import Mounting, Sensor, across

_LEAST_RATE = 20.0  # Hz; leaves room for a 25 Hz sensor with a slow clock
_ANGLES = [
    Channel("elevation", "deg", doc="The angle from hanging, in any plane: 0 to 180."),
    Channel("flexion", "deg", doc="The forward part of the elevation; negative in extension."),
    Channel("abduction", "deg", doc="The outward part of the elevation; negative across the body."),
    Channel("horizontal", "deg", doc="Where the arm points, seen from above: 0 forward, 90 out to its side."),
]
_SINCE = Channel("since_reset", "s", doc="Time since the heading was last reset; empty while it has none.")
_QUATERNION = [
    Channel(name, doc=f"The {name} part of the turn from the arm's sensor to a world with z up.")
    for name in "wxyz"
]
_CALIBRATION = [
    Channel("side", type="text", doc="The arm that the signs are for."),
    *(Channel(f"arm_axis_{n}", doc=f"The direction of the elbow along the sensor's {n}.") for n in "xyz"),
    *(Channel(f"forward_axis_{n}", doc=f"The hanging arm's forward along the sensor's {n}.") for n in "xyz"),
    Channel("rest_time", "s", doc="When the first rest, which 'auto' takes as hanging, was complete."),
    Channel("raise_time", "s", doc="When the raise that 'first-raise' takes as forward was seen."),
    Channel("resets", type="count", doc="How often the heading was reset."),
]


@attrs.frozen
class _State:
    arm: Arm
    side: str


@attrs.frozen
class _Voice:
    """Warns about one of the inputs."""

    context: Context
    port: str

    def __call__(self, message: str) -> None:
        self.context.warn(f"input '{self.port}': {message}")


@attrs.frozen
class ShoulderAngles(Node):
    """Elevation, flexion, abduction and the horizontal angle of the upper arm, from an IMU strapped to it.

    With the default axes, begin with the arm hanging still for 3 s, and then raise it straight forward.
    """

    estimator: Literal["vqf", "complementary", "gravity"] = setting(
        "vqf",
        doc="'vqf' and 'complementary' fuse both sensors and learn the gyro's bias. 'gravity' is Hashimoto's "
        "method: tilt from the accelerometer alone, and the horizontal angle from the integrated gyro.",
    )
    side: Side | None = setting(
        None, doc="Which arm it is. Unset, it is the stream's side, or else the right one, with a warning."
    )
    arm_axis: Axis = setting(
        "auto",
        doc="The sensor's axis towards the elbow, such as -z, or three numbers. 'auto' takes the first rest "
        "as hanging, which also removes the sensor's tilt on the arm.",
    )
    forward_axis: Axis = setting(
        "first-raise",
        doc="The sensor's axis that points forward while the arm hangs. 'first-raise' takes the first raise "
        "from hanging as straight forward.",
    )
    trunk_axis: Axis = setting(
        "auto", doc="The trunk sensor's axis towards the feet. 'auto' takes the first rest as upright."
    )
    trunk_forward_axis: Axis | None = setting(
        None, doc="The trunk sensor's axis that points forward. It is required with a trunk."
    )
    reset_within: float = setting(
        "10 deg", at_least=1, at_most=20, doc="An arm this near to hanging resets the heading."
    )
    max_gyro_bias: float = setting(
        "3 deg/s",
        unit="deg/s",
        above=0,
        at_most=8,
        doc="The largest bias to learn, on each axis. A steady turn slower than this passes for bias.",
    )

    imu = Input(IMU, channels=AXES, doc="On the upper arm, just above the elbow; 25 Hz or more.")
    trunk = Input(IMU, channels=AXES, optional=True, doc="On the chest or back: angles are then against it.")
    angles = Output(ANGLES, doc="Elevation, flexion, abduction and horizontal.")
    heading = Output(SIGNAL, doc="The time since the heading was last reset; drift grows with it.")
    orientation = Output(ORIENTATION, doc="Of the arm's sensor. Its heading is arbitrary and never reset.")
    calibration = Output(SUMMARY, doc="The side and the axes that were used, and when they were found.")

    def _mountings(self, context: Context) -> list[Mounting]:
        written = [("arm_axis", "forward_axis", "first-raise"), ("trunk_axis", "trunk_forward_axis", None)]
        mountings = []
        for long, front, word in written[: len(context.inputs)]:
            if getattr(self, front) is None:
                raise InputError(
                    "gravity cannot show which way the trunk's sensor faces. "
                    "Name its axis that points forward, as in 'trunk_forward_axis: +x'.",
                    port="trunk",
                )
            down = parse_axis(getattr(self, long), long, "auto")
            forward = parse_axis(getattr(self, front), front, word)
            if down is not None and forward is not None and not across(down, forward):
                raise InputError(f"'{front}' must be at about a right angle to '{long}'.", setting=front)
            mountings.append(Mounting(down, forward))
        return mountings

    def _side(self, context: Context) -> Side | None:
        stated = context.inputs["imu"].side
        if self.side and stated and self.side != stated:
            raise InputError(
                f"the side is set to {self.side}, but the IMU's stream is from the {stated}. Correct one.",
                setting="side",
            )
        return self.side or stated

    def describe(self, context: Context) -> dict[str, Spec]:
        imu, side = context.inputs["imu"], self._side(context)
        if not imu.rate or imu.rate < _LEAST_RATE:
            rate = f"is at {imu.rate:g} Hz" if imu.rate else "has no nominal rate"
            raise InputError(f"the IMU {rate}; shoulder angles need 25 Hz or more.", port="imu")
        self._mountings(context)
        if not side:
            context.warn(
                "the arm's side is not set, so the signs are a right arm's; on a left arm, abduction and "
                "horizontal are reversed. Set 'side' to left or right."
            )
        signal = functools.partial(Spec, rate=imu.rate, max_gap=imu.max_gap, side=side)
        return {
            "angles": signal(ANGLES, _ANGLES),
            "heading": signal(SIGNAL, [_SINCE]),
            "orientation": signal(ORIENTATION, _QUATERNION),
            "calibration": Spec(SUMMARY, _CALIBRATION, side=side),
        }

    def start(self, context: Context) -> _State:
        period = 1 / (context.inputs["imu"].rate or math.inf)
        sensors = [
            Sensor(spec, period, self.estimator, math.radians(self.max_gyro_bias), _Voice(context, port))
            for port, spec in context.inputs.items()
        ]
        side = self._side(context)
        arm = Arm(
            sensors,
            self._mountings(context),
            outward=1 if side == "left" else -1,
            near=self.reset_within,
            from_gravity=self.estimator == "gravity",
            warn=context.warn,
        )
        return _State(arm, side or "right (assumed)")

    def step(self, state: _State, imu: Signal, trunk: Signal | None) -> dict[str, Block]:
        readings = [imu.values] if trunk is None else [imu.values, trunk.values]
        quaternions, angles = state.arm.step(imu.time, readings)
        return {
            "angles": Signal(imu.time, angles[:, :4]),
            "heading": Signal(imu.time, angles[:, 4:]),
            "orientation": Signal(imu.time, quaternions),
        }

    def finish(self, state: _State) -> dict[str, Block]:
        arm, mounting = state.arm, state.arm.mountings[0]
        for sensor in arm.sensors:
            sensor.checks.finish()
            sensor.agreement.judge()
        learnt = 0 if self.estimator == "gravity" else math.radians(self.max_gyro_bias)
        for remark in remarks(arm, learnt):
            arm.warn(remark)
        frame = np.full((3, 3), np.nan) if mounting.frame is None else mounting.frame
        forward = frame[:, 0] + (np.nan if mounting.forward is None else 0)
        rest = arm.rests.first_time if arm.rests.first is not None else math.nan
        values = [state.side, *(0 - frame[:, 2]), *forward, rest, arm.faced_at, arm.heading.resets]
        return {"calibration": Summary({c.name: v for c, v in zip(_CALIBRATION, values, strict=True)})}
