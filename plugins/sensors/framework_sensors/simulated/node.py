"""The `simulated-walk` node."""

import math
from collections.abc import Iterator
from typing import Literal

import attrs
import numpy as np

from framework import (
    CONTACT,
    FORCE,
    GRAVITY,
    SIGNAL,
    STRIDES,
    Block,
    Channel,
    Context,
    Events,
    InputError,
    Output,
    Side,
    Signal,
    Source,
    Spec,
    setting,
)
from framework_sensors.simulated.gait import Gait, Plan, walk
from framework_sensors.simulated.sensors import SENSORS, Wearing

_SIDES: tuple[Side, ...] = ("left", "right")
_ROWS = 4096
_TRUE_STRIDES = Spec(
    STRIDES,
    [Channel("side", type="text"), *(Channel(name, "s") for name in ("start", "stride", "stance", "swing"))],
    timed=False,
)


@attrs.frozen
class SimulatedWalk(Source):
    """A simulated walker seen through one sensor on each foot, with the truth beside it.

    The walker stands for 2 s, then sets off with the right foot. Nodes that differ only in the sensor,
    its rate or its faults watch the very same walk.
    """

    sensor: Literal["fsr-insole", "pedar", "eight-cell", "force-plate", "shank-imu", "heel-switch"] = setting(
        "eight-cell", doc="What the walker is seen through."
    )
    rate: float | None = setting(
        None, unit="Hz", at_least=10, at_most=10_000, doc="The sample rate. Unset, it is the sensor's own."
    )
    duration: float = setting("30 s", above=0, at_most=86_400, doc="The length of the recording.")
    seed: int = setting(0, at_least=0, doc="The same seed gives the same walk and the same noise.")
    body_mass: float = setting("70 kg", at_least=5, at_most=300, doc="The walker's mass.")
    cadence: float = setting(
        "110 steps/min", at_least=20, at_most=300, doc="Steps of both feet; bpm works too."
    )
    final_cadence: float | None = setting(
        None,
        unit="steps/min",
        at_least=20,
        at_most=300,
        doc="The cadence after a linear ramp. Unset, there is none.",
    )
    ramp_start: float = setting("10 s", at_least=0, doc="When the cadence starts to change.")
    ramp_duration: float = setting("10 s", above=0, doc="How long the change takes.")
    stance: float = setting(
        "62 %", at_least=0.52, at_most=0.85, doc="The share of a stride spent on the ground."
    )
    asymmetry: float = setting(
        "0 %", at_least=-0.8, at_most=0.8, doc="Left swing time less right, as a share of their mean."
    )
    variability: float = setting("2 %", at_least=0, at_most=0.2, doc="The standard deviation of step time.")
    pause_start: float = setting("15 s", at_least=0, doc="The walker halts at the first step after this.")
    pause_duration: float = setting("0 s", at_least=0, doc="How long the walker stands still.")
    noise: float = setting(
        "2 %",
        at_least=0,
        at_most=1,
        doc="Its standard deviation, as a share of a cell's reading, of a quarter of body weight on the "
        "plate, and of 1 g and 1 rad/s in the IMU.",
    )
    chatter: float = setting(
        "0 Hz", at_least=0, doc="Spurious one-sample spikes a second. With any, the switch also bounces."
    )
    preload: float = setting(
        "0 %", at_least=0, at_most=2, doc="A tight shoe: load on every other cell, as a share of body weight."
    )
    drift: float = setting("0 %", at_least=-2, at_most=2, doc="The change of the preload in each minute.")
    dead_cells: tuple[int, ...] = setting((), at_least=1, doc="Cells, counted from 1, that always read zero.")

    left = Output(SIGNAL, doc="The left sensor; its kind is raw, insole, force, imu or contact.")
    right = Output(SIGNAL, doc="The right sensor.")
    true_left = Output(CONTACT, doc="When the left foot is really on the ground.")
    true_right = Output(CONTACT, doc="When the right foot is.")
    true_left_force = Output(FORCE, doc="The vertical force that the left foot really bears.")
    true_right_force = Output(FORCE, doc="The same for the right foot.")
    true_strides = Output(STRIDES, doc="The exact side, start, stride, stance and swing of each stride.")

    def describe(self, context: Context) -> dict[str, Spec]:
        sensor = SENSORS[self.sensor]
        cells = len(sensor.layout.x) if sensor.layout else 0
        if max(self.dead_cells, default=0) > cells:
            raise InputError(
                f"'{self.sensor}' has {cells} cells, so no cell {max(self.dead_cells)}. Remove it.",
                setting="dead_cells",
            )
        rate = self.rate or sensor.rate
        specs = {"true_strides": _TRUE_STRIDES}
        for side in _SIDES:
            specs[side] = sensor.spec(side, rate)
            specs[f"true_{side}"] = SENSORS["heel-switch"].spec(side, rate)
            specs[f"true_{side}_force"] = SENSORS["force-plate"].spec(side, rate)
        return specs

    def read(self, context: Context) -> Iterator[dict[str, Block]]:
        sensor = SENSORS[self.sensor]
        rate = self.rate or sensor.rate
        steps, *faults = np.random.default_rng(self.seed).spawn(3)
        plan = {field.name: getattr(self, field.name) for field in attrs.fields(Plan)}
        gait = walk(Plan(**plan | {"final_cadence": self.final_cadence or self.cadence}), steps)
        watches = {
            side: sensor.watch(self._wearing(gait, side, rate, rng))
            for side, rng in zip(_SIDES, faults, strict=True)
        }
        strides = _true_strides(gait)
        count, told = max(1, math.ceil(self.duration * rate - 1e-6)), 0
        for start in range(0, count, _ROWS):
            time = np.arange(start, min(start + _ROWS, count)) / rate
            known = int(strides.time.searchsorted(time[-1], "right"))
            blocks: dict[str, Block] = {"true_strides": strides[told:known]}
            for side in _SIDES:
                blocks[side] = Signal(time, watches[side](time))
                blocks[f"true_{side}"] = Signal(time, gait.feet[side].contact(time))
                blocks[f"true_{side}_force"] = Signal(time, self.body_mass * GRAVITY * gait.load(side, time))
            context.progress, told = (start + len(time)) / count, known
            yield blocks

    def _wearing(self, gait: Gait, side: Side, rate: float, random: np.random.Generator) -> Wearing:
        return Wearing(
            gait=gait,
            side=side,
            weight=self.body_mass * GRAVITY,
            rate=rate,
            noise=self.noise,
            chatter=self.chatter,
            preload=self.preload,
            drift=self.drift,
            dead_cells=self.dead_cells,
            random=random,
        )


def _true_strides(gait: Gait) -> Events:
    rows = [
        (end, side, start, end - start, lift - start, end - lift)
        for side, foot in gait.feet.items()
        for start, lift, end in zip(foot.strikes, foot.lifts[1:], foot.strikes[1:], strict=False)
    ]
    return Events.from_rows(_TRUE_STRIDES, sorted(rows))
