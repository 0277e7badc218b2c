"""The `swing-gyro` node."""

import math
from typing import Any, Literal

import attrs

from framework import IMU, Context, Input, InputError, Node, Signal, Spec, setting
from framework_estimators.swing import lowpass
from framework_estimators.swing.mounting import Mounting
from framework_estimators.swing.ports import LONGEST_SWING, SWING_PORT, input_rate, swing_spec, whole_rows
from framework_estimators.swing.watch import Watch

_CUTOFF = 12.0  # Hz
_FALLEN = 0.75  # of the push-off's peak rate
_TO_TURN = 0.25  # seconds from toe-off within which the shank must be swinging forward
_WAITING, _STANCE, _LIFTING, _FORWARD = range(4)

_C_STEP = f"""
int unknown = 0;
for (int c = 0; c < channels; c++) unknown |= isnan(imu[c]) != 0;
if (unknown) {{
    state->phase = state->running = 0;
    state->age = 0;
    swing[0] = 0;
    return 1;
}}
const real x = direction * imu[column];
const int first = !state->running;
state->running = 1;
{lowpass.C_STEP.format(z="state->memory")}
const int before = state->phase; /* 0 waiting, 1 stance, 2 lifting, 3 swinging forward */
if (state->age < longest) state->age++;
if (before == 0) {{
    if (y < threshold) state->phase = 1;
}} else if (before == 1) {{
    if (state->age > hold) {{
        if (-y > state->peak) state->peak = -y;
        if (y > threshold || (state->peak > push_off && -y < fallen * state->peak)) state->phase = 2;
    }}
}} else if (before == 2) {{
    if (y > threshold) state->phase = 3;
    else if (state->age > to_turn) state->phase = 1;
}} else if (y < 0 || (state->age > to_turn && y < threshold / 4)) {{
    state->phase = 1;
}} else if (state->age == longest) {{
    state->phase = 0;
}}
if (state->phase != before && state->phase != 3) {{
    state->age = before == 2 ? hold : 0;
    state->peak = 0;
}}
swing[0] = (real)(state->phase > 1);"""


class GyroRule:
    """Follows the shank's rate of turn, in rad/s and positive as the foot swings forward.

    The shank turns backward fastest just before toe-off, forward through the swing, and backward again as
    the heel lands.
    """

    def __init__(self, rate: float, threshold: float, push_off: float, hold: float) -> None:
        self.constants = {
            "threshold": threshold,
            "push_off": push_off,
            "hold": round(hold * rate),
            "to_turn": round(_TO_TURN * rate),
            "longest": round(LONGEST_SWING * rate),
        }
        self._filter = lowpass.LowPass(_CUTOFF, rate)
        self._memory = _WAITING, 0.0, 0.0

    def __call__(self, rates: list[float]) -> list[bool]:
        threshold, push_off, hold, to_turn, longest = self.constants.values()
        phase, age, peak = self._memory
        flags = []
        for value in rates:
            before, age = phase, age + 1
            if not math.isfinite(value):
                self._filter.restart()
                phase = _WAITING
                flags.append(False)
                continue
            (forward,) = self._filter([value])
            if phase == _WAITING:
                phase = _STANCE if forward < threshold else phase
            elif phase == _STANCE:
                if age > hold:
                    peak = max(peak, -forward)
                    if forward > threshold or (peak > push_off and -forward < _FALLEN * peak):
                        phase = _LIFTING
            elif phase == _LIFTING:
                phase = _FORWARD if forward > threshold else _STANCE if age > to_turn else phase
            elif forward < 0 or (age > to_turn and forward < threshold / 4):  # a gyro's bias may not hold it
                phase = _STANCE
            elif age >= longest:
                phase = _WAITING
            if phase not in (before, _FORWARD):  # a false start has no landing to wait for
                age, peak = hold if before == _LIFTING else 0, 0.0
            flags.append(phase > _STANCE)
        self._memory = phase, age, peak
        return flags


@attrs.frozen
class _State:
    rule: GyroRule
    column: int
    watch: Watch


@attrs.frozen
class SwingGyro(Node):
    """Swing from one gyro axis on the shank, by a rule that needs no training.

    A swing begins as the push-off's backward turn fades or, without a push-off, as the shank turns forward.
    It ends when the forward turn does.
    """

    left_axis: Literal["+x", "-x", "+y", "-y", "+z", "-z", "x", "y", "z"] = setting(
        "+y",
        doc="The sensor axis that points to the wearer's left, on either leg. A wrong one brings a warning.",
    )
    threshold: float = setting(
        "30 deg/s", above=0, doc="A forward turn faster than this is a swing. Lower it for a shuffling gait."
    )
    push_off: float = setting(
        "100 deg/s", above=0, doc="A backward turn faster than this is a push-off, which announces the swing."
    )
    hold: float = setting(
        "300 ms",
        at_least=0,
        at_most=1,
        doc="No swing begins this soon after the last, while the landing rings.",
    )

    imu = Input(IMU, doc="On the shank. Only the gyro axis across the leg decides.")
    swing = SWING_PORT

    @property
    def _direction(self) -> float:
        return 1.0 if self.left_axis[0] == "-" else -1.0  # a forward swing is clockwise from the left

    def _column(self, spec: Spec) -> int:
        name = f"gyr_{self.left_axis[-1]}"
        if name not in spec.names:
            raise InputError(
                f"the rule needs {name}, but the IMU has only {', '.join(spec.names)}. "
                "Set 'left_axis' to the axis that points to the wearer's left.",
                port="imu",
            )
        return spec.index(name)

    def describe(self, context: Context) -> Spec:
        self._column(context.inputs["imu"])
        return swing_spec(context, "imu")

    def start(self, context: Context) -> _State:
        spec = context.inputs["imu"]

        def judge(found: Mounting) -> str | None:
            axes = found.left_axes()
            if not axes or self.left_axis.rjust(2, "+") in axes:
                return None
            return (
                f"the sensor seems mounted with {' or '.join(axes)} to the wearer's left, not "
                f"{self.left_axis}. If this is walking, the swings are wrong: set "
                + " or ".join(f"'left_axis: {axis}'" for axis in axes)
                + "."
            )

        rule = GyroRule(input_rate(spec, "imu"), self.threshold, self.push_off, self.hold)
        return _State(rule, self._column(spec), Watch(spec, context.warn, judge, context.disarm))

    def step(self, state: _State, imu: Signal) -> Signal:
        state.watch.add(imu)
        forward = self._direction * whole_rows(imu.values, [state.column])[:, 0]
        return Signal(imu.time, state.rule(forward.tolist()))

    def finish(self, state: _State) -> None:
        state.watch.finish()

    def c_code(self, context: Context) -> dict[str, Any]:
        state, spec = self.start(context), context.inputs["imu"]
        return {
            "constants": {
                **state.rule.constants,
                "channels": len(spec.channels),
                "column": state.column,
                "direction": self._direction,
                "fallen": _FALLEN,
                "gain": lowpass.gains(_CUTOFF, input_rate(spec, "imu")),
            },
            "state": "real memory[2], peak;\nint phase, running;\nlong age;",
            "step": _C_STEP,
        }
