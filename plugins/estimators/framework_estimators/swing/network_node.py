"""The `swing-network` node."""

import math
from collections.abc import Sequence
from typing import Any, Literal

import attrs
import numpy as np

from framework import (
    CONTACT,
    IMU,
    Context,
    Fittable,
    Input,
    InputError,
    Model,
    Signal,
    Spec,
    Teach,
    Trial,
    setting,
)
from framework_estimators.imu_checks import AXES
from framework_estimators.swing import network_c
from framework_estimators.swing.lessons import Lesson, common_mounting, read_lessons, split, usual_time
from framework_estimators.swing.mounting import Mounting
from framework_estimators.swing.network import Design, Detector, Network
from framework_estimators.swing.ports import SWING_PORT, input_rate, swing_spec, whole_rows
from framework_estimators.swing.scoring import Matcher, Tally
from framework_estimators.swing.training import train
from framework_estimators.swing.watch import Watch

_PRESETS = {
    "robust": Design(
        cutoff=15.0,
        average=(0.0,),
        lags=(0.0, 0.02, 0.04, 0.06, 0.08, 0.1, 0.12, 0.15, 0.18, 0.21, 0.25, 0.3),
        hidden=72,
        activation="relu",
        rate=None,
        hysteresis=0.4,
        hold=0.5,  # at most: see `_train`
        gate=math.radians(15),
    ),
    "paper": Design(
        cutoff=5.0,
        average=(0.0, 0.02, 0.04),
        lags=(0.0, 0.02, 0.04),
        hidden=8,
        activation="tanh",
        rate=50.0,
        hysteresis=0.0,
        hold=0.0,
        gate=0.0,
    ),
}
_MOST_LAGS = 32
_USABLE = 10  # % of steps in error


@attrs.frozen
class _State:
    detector: Detector
    columns: list[int]
    watch: Watch


@attrs.frozen
class SwingNetwork(Fittable):
    """Swing from an IMU on the shank, by a small neural network that a contact stream has taught.

    It learns the teacher's idea of swing: from a heel switch, that begins at heel-off. A model suits the
    wearer and the mounting that it was fitted on, at any sample rate. What is unset comes from the preset.
    """

    run_settings = ("hysteresis", "hold", "gate")

    preset: Literal["robust", "paper"] = setting(
        "robust", doc="'paper' is Kizawa and Kudoh's 12-8-1 network at 50 Hz, with a plain threshold."
    )
    axes: tuple[Literal["acc_x", "acc_y", "acc_z", "gyr_x", "gyr_y", "gyr_z"], ...] = setting(
        (),
        doc="The channels to use. Unset: all; for 'paper', the accelerations and the gyro that turns most.",
    )
    cutoff: float | None = setting(
        None, unit="Hz", at_least=1, at_most=100, doc="Of the low-pass before the network: 15 Hz; paper 5 Hz."
    )
    lags: tuple[float, ...] = setting(
        (),
        unit="s",
        at_least=0,
        at_most=1,
        doc="How far back each input lies: 12 out to 300 ms; paper 3 to 40 ms.",
    )
    hidden: int | None = setting(None, at_least=1, at_most=256, doc="Hidden units: 72; paper 8.")
    seed: int = setting(0, at_least=0, doc="The same seed and trials give the same model.")
    hysteresis: float | None = setting(
        None,
        at_least=0,
        at_most=0.98,
        doc="The band of probability around 50 % in which the decision stays as it is: 40 %; paper 0.",
    )
    hold: float | None = setting(
        None,
        unit="s",
        at_least=0,
        at_most=1,
        doc="The least time between two switches: half the teacher's usual swing or stance; paper 0.",
    )
    gate: float | None = setting(
        None,
        unit="rad/s",
        at_least=0,
        doc="No swing unless the leg has just turned this fast: 15 deg/s; paper 0.",
    )

    imu = Input(IMU, doc="Any of the six axes, on the shank or the knee.")
    contact = Teach(CONTACT, doc="The same foot's contact, from a switch, an insole or a force plate.")
    swing = SWING_PORT

    def describe(self, context: Context) -> Spec:
        names = context.inputs["imu"].names
        if missing := [name for name in self.axes if name not in names]:
            raise InputError(f"the IMU has no {missing[0]}, only {', '.join(names)}.", setting="axes")
        if not set(names) & set(AXES):
            raise InputError(
                f"the IMU has none of the channels {', '.join(AXES)}. Rename its own.", port="imu"
            )
        if len(self.lags) > _MOST_LAGS:
            raise InputError(f"there may be {_MOST_LAGS} lags, not {len(self.lags)}.", setting="lags")
        return swing_spec(context, "imu")

    def _given(self, *names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := getattr(self, name)) not in (None, ())}

    def _axes(self, trials: Sequence[Trial]) -> list[str]:
        axes = [name for name in AXES if name in (self.axes or trials[0]["imu"].spec.names)]
        gyros = [name for name in axes if name.startswith("gyr")]
        if self.axes or self.preset != "paper" or not gyros:
            return axes
        sagittal = max(gyros, key=lambda name: sum(np.nansum(trial["imu"][name] ** 2) for trial in trials))
        return [name for name in axes if name not in gyros or name == sagittal]

    def _detector(self, network: Network, rate: float) -> Detector:
        design = attrs.evolve(network.design, **self._given(*self.run_settings))
        if self.hold is not None:
            design = attrs.evolve(design, stance_hold=None)
        return Detector(attrs.evolve(network, design=design), rate)

    def _train(self, lessons: Sequence[Lesson], axes: Sequence[str]) -> Network:
        design = attrs.evolve(_PRESETS[self.preset], **self._given("cutoff", "lags", "hidden"))
        # No fixed hold suits both a slow walker's long landing and a heel switch's stance of 0.2 s.
        hold, stance_hold = (min(design.hold, usual_time(lessons, swing) / 2) for swing in (True, False))
        design = attrs.evolve(design, hold=round(hold, 3), stance_hold=round(stance_hold, 3))
        return train(lessons, design, axes, self.seed, varied=self.preset != "paper")

    def fit(self, context: Context, trials: Sequence[Trial]) -> Model:
        axes = self._axes(trials)
        lessons = read_lessons(trials, axes, context.warn)
        mounting = common_mounting(trials, context.warn)
        taught, held, words = split(lessons)
        first, tally = self._train(taught, axes), Tally()
        for lesson in held:
            matcher = Matcher(tally)
            flags = self._detector(first, lesson.rate)(lesson.values)
            matcher.add(lesson.time.tolist(), flags, lesson.swing.tolist())
            matcher.finish()
        if tally.steps and (rate := tally.figures()["error_rate"]) > _USABLE:
            context.warn(
                f"the held-out error rate is {rate:.0f} %. Check the teacher, or fit on more walking."
            )
        network = self._train(lessons, axes)
        return Model(
            network.parameters() | {"mounting": dict(mounting.values) if mounting else None},
            scores=tally.scores(),
            scored_on=f"{words}, held out; the model then learnt from those too",
        )

    def check_model(self, context: Context, model: Model) -> None:
        spec, fitted = context.inputs["imu"], model.inputs["imu"]
        axes = Network.from_parameters(model.parameters).axes
        if missing := [name for name in axes if name not in spec.names]:
            raise InputError(
                f"it was fitted on {', '.join(axes)}, but the IMU has no {', '.join(missing)}.", port="imu"
            )
        if fitted.side and spec.side and fitted.side != spec.side:
            raise InputError(
                f"it was fitted on the {fitted.side} leg, but the IMU is on the {spec.side}.", port="imu"
            )

    def start(self, context: Context) -> _State:
        assert context.model
        spec, stored = context.inputs["imu"], context.model.parameters
        network = Network.from_parameters(stored)

        def judge(found: Mounting) -> str | None:
            reason = Mounting(stored["mounting"] or {}).departure(found)
            return reason and (
                f"the sensor seems mounted differently from the fit: {reason}. If this is walking, the "
                "swings cannot be trusted. Mount it as it was, or run 'framework fit' again."
            )

        columns = [spec.index(name) for name in network.axes]
        detector = self._detector(network, input_rate(spec, "imu"))
        return _State(detector, columns, Watch(spec, context.warn, judge, context.disarm))

    def step(self, state: _State, imu: Signal) -> Signal:
        state.watch.add(imu)
        return Signal(imu.time, state.detector(whole_rows(imu.values, state.columns)))

    def finish(self, state: _State) -> None:
        state.watch.finish()

    def c_code(self, context: Context) -> dict[str, Any]:
        return network_c.c_code(self.start(context).detector, context.inputs["imu"])
