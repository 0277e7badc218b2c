"""One activity after another: the load on each foot, and where on the sole it bears.

Each is built from footfalls whose shapes follow the usual force curves, scaled so that the two feet average
one body weight. They are caricatures: nothing here was fitted to a recording.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import attrs
import numpy as np

from framework import Array, Side
from framework_sensors.simulated.gait import FLAT_FOOT

Activity = Literal["still", "walk", "jog", "jump", "stairs-up", "stairs-down", "stand-left", "stand-right"]
_RATE = 500  # Hz, of the tables that are then interpolated
_BLEND = 0.4  # seconds from one activity to the next
_SIDES: tuple[Side, Side] = ("right", "left")


class _Footfall(NamedTuple):
    step: float  # seconds from one foot's landing to the other's
    stance: float  # of a stride
    shape: tuple[float, ...]  # sine harmonics over the stance
    roll: tuple[float, ...]  # evenly over the stance


_FOOTFALLS = {
    "walk": _Footfall(0.55, 0.62, (1, 0, 0.3, 0, 0.04), (0, 0.25, 0.5, 0.75, 1)),
    "jog": _Footfall(0.37, 0.36, (1, 0.1), (0.1, 0.5, 0.7, 0.8, 1)),
    "stairs-up": _Footfall(0.68, 0.64, (1, -0.06, 0.36, -0.03, 0.05), (0.7, 0.55, 0.55, 0.75, 0.95)),
    "stairs-down": _Footfall(0.58, 0.62, (1, 0.17, 0.34, 0.1, 0.06), (0.85, 0.65, 0.5, 0.7, 0.9)),
}
# A jump from crouch to recovery: seconds, and the load on both feet. Its area makes up for the flight.
_JUMP = np.array(
    [(0, 0.3, 0.5, 0.7, 0.9, 1, 1.4, 1.47, 1.7, 1.9, 2), (1, 1, 0.55, 1.8, 2.1, 0, 0, 3.2, 1.3, 0.9, 1)]
)
_JUMP_ROLL = ((0, 0.5, 0.8, 1, 1.4, 1.5, 2), (FLAT_FOOT, FLAT_FOOT, 0.7, 0.95, 0.9, 0.6, FLAT_FOOT))


@attrs.frozen(eq=False)
class Routine:
    time: Array
    tables: dict[Side, Array]  # rows of load, roll and lean

    def load(self, side: Side, time: Array) -> Array:
        return np.asarray(np.interp(time, self.time, self.tables[side][0]))

    def roll(self, side: Side, time: Array) -> Array:
        return np.asarray(np.interp(time, self.time, self.tables[side][1]))

    def lean(self, side: Side, time: Array) -> Array:
        return np.asarray(np.interp(time, self.time, self.tables[side][2]))


def _sway(time: Array, size: float, random: np.random.Generator) -> Array:
    """Slow, smooth wandering with a standard deviation of `size`."""
    hertz, phases = random.uniform(0.15, 1.2, 8), random.uniform(0, 2 * np.pi, 8)
    return np.asarray(size / 2 * np.sin(2 * np.pi * np.outer(time, hertz) + phases).sum(axis=1))


def _standing(time: Array, left: Array, random: np.random.Generator) -> dict[Side, Array]:
    total, roll = 1 + _sway(time, 0.005, random), FLAT_FOOT + _sway(time, 0.015, random)
    shares: dict[Side, Array] = {"left": left, "right": 1 - left}
    return {side: np.array([total * shares[side], roll, _sway(time, 0.1, random)]) for side in _SIDES}


def _on_one_leg(time: Array, side: Side, rocking: bool, random: np.random.Generator) -> dict[Side, Array]:
    onto = np.interp(time, [1, 1.5, time[-1] - 1.5, time[-1] - 1], [0.5, 1, 1, 0.5])
    tables = _standing(time, onto if side == "left" else 1 - onto, random)
    if rocking:
        tables[side][1] += (2 * onto - 1) * (0.05 + 0.4 * np.sin(2 * np.pi * time / 5))
    return tables


def _jumping(time: Array, random: np.random.Generator) -> dict[Side, Array]:
    period = random.normal(2.0, 0.05)
    whole = time < period * (time[-1] // period)
    within = time % period * 2 / period * whole
    load = np.interp(within, *_JUMP)
    load /= load[whole].mean() ** whole if whole.any() else 1
    roll = np.interp(within, *_JUMP_ROLL)
    return {side: np.array([load / 2, roll, _sway(time, 0.15, random)]) for side in _SIDES}


def _stepping(time: Array, usual: _Footfall, random: np.random.Generator) -> dict[Side, Array]:
    tables = {side: np.array([0 * time, 0 * time + FLAT_FOOT, 0 * time]) for side in _SIDES}
    pace, landing, count = usual.step * random.normal(1, 0.04), -2 * usual.step, 0
    while landing < time[-1]:
        step = pace * random.normal(1, 0.025)
        first, last = time.searchsorted([landing, landing + 2 * step * usual.stance])
        phase = (time[first:last] - landing) / (2 * step * usual.stance)
        shape = np.array(usual.shape) + random.normal(0, 0.02, len(usual.shape))
        orders = np.arange(1, len(shape) + 1)
        area = (shape * (orders % 2) * 2 / (np.pi * orders)).sum()
        load = (np.sin(np.pi * np.outer(phase, orders)) @ shape).clip(0) / (2 * usual.stance * area)
        roll = np.interp(phase, np.linspace(0, 1, 5), usual.roll + random.normal(0, 0.03, 5))
        tables[_SIDES[count % 2]][:, first:last] = load, roll, 0.3 - 0.6 * phase + random.normal(0, 0.12)
        landing, count = landing + step, count + 1
    return tables


def perform(
    activities: Sequence[Activity], each: float, rocking: bool, random: np.random.Generator
) -> Routine:
    """The activities in order, for `each` seconds each."""
    time = np.arange(round(each * _RATE)) / _RATE
    bouts: list[dict[Side, Array]] = []
    for activity in activities:
        if activity == "still":
            bout = _standing(time, 0.5 + _sway(time, 0.02, random), random)
        elif activity in ("stand-left", "stand-right"):
            bout = _on_one_leg(time, "left" if activity == "stand-left" else "right", rocking, random)
        else:
            bout = (
                _jumping(time, random)
                if activity == "jump"
                else _stepping(time, _FOOTFALLS[activity], random)
            )
        for side, table in bout.items():
            if bouts:
                table += (bouts[-1][side][:, -1:] - table) * (1 - time / _BLEND).clip(0)
            table[1] = table[1].clip(0, 1)
        bouts.append(bout)
    tables = {side: np.hstack([bout[side] for bout in bouts]) for side in _SIDES}
    return Routine(np.concatenate([time + i * each for i in range(len(bouts))]), tables)
