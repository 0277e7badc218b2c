"""The `simulated-activity` node."""

import math
from collections.abc import Iterator
from typing import Literal

import attrs
import numpy as np

from framework import (
    ACTIVITY,
    FORCE,
    GRAVITY,
    SIGNAL,
    Channel,
    Context,
    InputError,
    Output,
    Side,
    Signal,
    Source,
    Spec,
    setting,
)
from framework_sensors.simulated.routine import Activity, perform
from framework_sensors.simulated.sensors import SENSORS, Wearing

_LABELS = ("still", "walk", "jog", "jump", "stairs_up", "stairs_down")
_SIDES: tuple[Side, ...] = ("left", "right")
_ROWS = 4096
_LONGEST = 3600  # seconds; the routine is laid out in memory


@attrs.frozen
class SimulatedActivity(Source):
    """A simulated person who stands, walks, jogs, jumps and takes the stairs, with the truth beside it.

    Nodes that differ only in the sensor or its rate watch the very same movements.
    """

    activities: tuple[Activity, ...] = setting(
        ("still", "walk", "jog", "jump", "stairs-up", "stairs-down"),
        doc="In order: any of still, walk, jog, jump, stairs-up, stairs-down, stand-left and stand-right. "
        "The last two are standing on one leg.",
    )
    each: float = setting("20 s", at_least=4, doc="How long each activity lasts; an hour in all at most.")
    rocking: bool = setting(False, doc="Rock between heel and toes while standing on one leg.")
    sensor: Literal["fsr-insole", "pedar", "eight-cell", "force-plate"] = setting(
        "pedar", doc="What the person is seen through."
    )
    rate: float | None = setting(
        None, unit="Hz", at_least=10, at_most=10_000, doc="The sample rate. Unset, it is the sensor's own."
    )
    body_mass: float = setting("70 kg", at_least=5, at_most=300, doc="The person's mass.")
    noise: float = setting("2 %", at_least=0, at_most=1, doc="As in 'simulated-walk'.")
    seed: int = setting(0, at_least=0, doc="The same seed gives the same movements and the same noise.")

    left = Output(SIGNAL, doc="The left sensor; its kind is raw, insole or force.")
    right = Output(SIGNAL, doc="The right sensor.")
    true_left_force = Output(FORCE, doc="The vertical force that the left foot really bears.")
    true_right_force = Output(FORCE, doc="The same for the right foot.")
    true_activity = Output(ACTIVITY, doc="A flag for each activity. Standing on one leg is still.")

    def describe(self, context: Context) -> dict[str, Spec]:
        if not 0 < self.each * len(self.activities) <= _LONGEST:
            raise InputError("list at least one activity, for an hour at most.", setting="activities")
        rate = self.rate or SENSORS[self.sensor].rate
        specs = {"true_activity": Spec(ACTIVITY, [Channel(name, type="flag") for name in _LABELS], rate=rate)}
        for side in _SIDES:
            specs[side] = SENSORS[self.sensor].spec(side, rate)
            specs[f"true_{side}_force"] = SENSORS["force-plate"].spec(side, rate)
        return specs

    def read(self, context: Context) -> Iterator[dict[str, Signal]]:
        rate, weight = self.rate or SENSORS[self.sensor].rate, self.body_mass * GRAVITY
        moves, *faults = np.random.default_rng(self.seed).spawn(3)
        routine = perform(self.activities, self.each, self.rocking, moves)
        watches = {
            side: SENSORS[self.sensor].watch(
                Wearing(gait=routine, side=side, weight=weight, rate=rate, noise=self.noise, random=random)
            )
            for side, random in zip(_SIDES, faults, strict=True)
        }
        names = ["still" if name.startswith("stand") else name.replace("-", "_") for name in self.activities]
        flags = np.equal.outer(names, _LABELS)
        count = math.ceil(self.each * len(names) * rate - 1e-6)
        for start in range(0, count, _ROWS):
            time = np.arange(start, min(start + _ROWS, count)) / rate
            blocks = {"true_activity": Signal(time, flags[(time / self.each).astype(int)])}
            for side in _SIDES:
                blocks[side] = Signal(time, watches[side](time))
                blocks[f"true_{side}_force"] = Signal(time, weight * routine.load(side, time))
            context.progress = (start + len(time)) / count
            yield blocks
