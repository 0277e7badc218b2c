"""The `daily-load` node."""

import math

import attrs
import numpy as np

from framework import (
    ACTIVITY,
    EVENTS,
    FORCE,
    SUMMARY,
    Array,
    Channel,
    Context,
    Events,
    Input,
    InputError,
    Node,
    Output,
    Signal,
    Spec,
    Summary,
    setting,
)
from framework_features.load.recognition import ACTIVITIES
from framework_features.load.settings import body_mass_setting, threshold_setting
from framework_features.load.stances import StanceFinder, feet_of

# Round figures after the Compendium of Physical Activities. One MET is 1 kcal an hour for each kilogram.
_METS = {"still": 1.3, "walk": 3.5, "jog": 7.0, "jump": 8.0, "stairs_up": 6.8, "stairs_down": 3.5}
_SUMS = (
    Channel("steps", type="count", doc="Stances of either foot; a jump has two."),
    Channel("impulse", "N s", doc="The force on both feet, summed over time."),
    Channel("duration", "s", doc="Time spent, gaps aside."),
    Channel("energy", "kcal", doc="Time, mass and a usual rate for the activity: a rough estimate."),
)
_TOTALS = Spec(EVENTS, [Channel("activity", type="text", doc="What the wearer did."), *_SUMS], timed=False)
_SUMMARY = Spec(SUMMARY, [*_SUMS, Channel("active", "s", doc="Time spent other than still.")])
_ALERTS = Spec(
    EVENTS,
    [
        Channel("limit", type="text", doc="The setting that was passed."),
        Channel("value", doc="The total at that moment, in the setting's unit."),
    ],
)
_LIMITS = ("max_steps", "max_impulse", "max_active", "max_energy")


@attrs.define
class _State:
    context: Context
    finders: list[StanceFinder]
    mets: Array
    last: float = math.nan  # the time of the last sample, if it was known
    totals: Array = attrs.Factory(lambda: np.zeros((len(ACTIVITIES), len(_SUMS))))
    reached: Array = attrs.Factory(lambda: np.zeros(len(_LIMITS)))


def _in_order(start: Array, rows: Array) -> Array:
    """Running sums from `start`, which come out the same however the rows are split."""
    return np.cumsum(np.concatenate((start[None], rows)), axis=0)


@attrs.frozen
class DailyLoad(Node):
    """Steps, impulse, time and estimated energy for each activity, and an alert when a limit is passed."""

    body_mass: float = body_mass_setting()
    mets: dict[str, float] | None = setting(
        None, above=0, doc="Rates of energy use to replace the usual ones, in MET: {walk: 4.3, jog: 9}."
    )
    threshold: float = threshold_setting("80 N")
    max_steps: int | None = setting(None, above=0, doc="Alert once there are more steps than this.")
    max_impulse: float | None = setting(
        None, unit="N s", above=0, doc="Alert past this impulse while not still."
    )
    max_active: float | None = setting(None, unit="s", above=0, doc="Alert past this time while not still.")
    max_energy: float | None = setting(None, unit="kcal", above=0, doc="Alert past this energy.")

    vgrf = Input(FORCE, doc="The vertical force on both feet.")
    activity = Input(ACTIVITY, channels=ACTIVITIES, doc="What the wearer is doing.")
    totals = Output(EVENTS, doc="At the end, a row for each activity.")
    alerts = Output(EVENTS, doc="A row at the moment at which a limit is passed, once for each.")
    summary = Output(SUMMARY, doc="The totals over all activities.")

    def _mets(self) -> dict[str, float]:
        mets = _METS | {name.casefold().replace("-", "_"): rate for name, rate in (self.mets or {}).items()}
        if unknown := mets.keys() - _METS.keys():
            raise InputError(
                f"there is no activity '{min(unknown)}'. Choose from: {', '.join(_METS)}.", setting="mets"
            )
        return mets

    def describe(self, context: Context) -> dict[str, Spec]:
        self._mets()
        feet_of(context.inputs["vgrf"], "vgrf")
        return {"totals": _TOTALS, "alerts": _ALERTS, "summary": _SUMMARY}

    def start(self, context: Context) -> _State:
        finders = [StanceFinder(self.threshold) for _ in context.inputs["vgrf"].channels]
        return _State(context, finders, np.array(list(self._mets().values())))

    def step(self, state: _State, vgrf: Signal, activity: Signal) -> dict[str, Events]:
        time, force = vgrf.time, vgrf.values.sum(axis=1)
        flags = activity.values[:, [state.context.inputs["activity"].index(name) for name in ACTIVITIES]]
        known = np.isfinite(force) & (flags == 1).any(axis=1)
        stamps = np.append(state.last, np.where(known, time, np.nan))
        seconds, codes, steps = (
            np.nan_to_num(np.diff(stamps)),
            (flags == 1).argmax(axis=1),
            np.zeros(len(time)),
        )
        for foot, finder in enumerate(state.finders):
            steps[time.searchsorted([s.time[-1] for s in finder.add(time, vgrf.values[:, [foot]])])] += 1
        energy = seconds * state.mets[codes] * self.body_mass / 3600
        sums = np.column_stack((steps, np.nan_to_num(force) * seconds, seconds, energy))
        for code in np.unique(codes):
            state.totals[code] = _in_order(state.totals[code], sums[codes == code])[-1]
        sums[codes == 0, 1:3] = 0
        reached = _in_order(state.reached, sums)
        state.last, state.reached = stamps[-1], reached[-1].copy()
        rows = []
        for name, values in zip(_LIMITS, reached.T, strict=True):
            if (limit := getattr(self, name)) is not None and values[0] <= limit < values.max():
                row = int(np.argmax(values > limit))
                rows.append((time[row - 1], name, values[row]))
                state.context.warn(f"'{name}' was passed at {time[row - 1]:.0f} s.")
        return {"alerts": Events.from_rows(_ALERTS, sorted(rows))}

    def finish(self, state: _State) -> dict[str, Events | Summary]:
        sums, now = state.totals.tolist(), state.context.time
        rows: list[list[float | str]] = [[now, name, *sums[i]] for i, name in enumerate(ACTIVITIES)]
        values = *state.totals.sum(axis=0), state.totals[1:, 2].sum()
        return {
            "totals": Events.from_rows(_TOTALS, rows),
            "summary": Summary(dict(zip(_SUMMARY.names, values, strict=True))),
        }
