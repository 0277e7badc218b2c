"""The `range-of-motion` node."""

import math
from collections import Counter as Tally

import attrs
import numpy as np

from framework import (
    ANGLES,
    EVENTS,
    SUMMARY,
    Array,
    Block,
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
from framework_features.motion.despike import Despiker
from framework_features.motion.repetitions import Counter, Repetition

_ANGLES = ("elevation", "flexion", "abduction", "horizontal")
_LEVEL = (45.0, 135.0)  # the elevations between which a turn about the vertical is a horizontal movement
_BEHIND = -135.0  # degrees; the horizontal angle of a direction through the chest
_REPETITIONS = [
    Channel("movement", type="text", doc="flexion, abduction, extension, adduction, raise or sweep."),
    Channel("start", "s", doc="When the arm set off."),
    Channel("peak_time", "s", doc="When it was furthest out."),
    Channel("peak", "deg", doc="The elevation there; for a sweep, the horizontal angle."),
    Channel("excursion", "deg", doc="From the start to the peak."),
    Channel("plane", "deg", doc="The horizontal angle in which a raise went up."),
]
_SUMMARY = [
    Channel("raises", type="count", doc="Repetitions of raising the arm, in any plane."),
    Channel("sweeps", type="count", doc="Repetitions of moving the raised arm to one side and back."),
    Channel("mean_peak", "deg", doc="The mean of the raises' peak elevations."),
    *(
        Channel(f"{angle}_{end}", "deg", doc=f"{words} {name}, spikes aside.")
        for angle, name in zip(_ANGLES, (*_ANGLES[:3], "horizontal angle of the raised arm"), strict=True)
        for end, words in (("min", "The least"), ("max", "The greatest"), ("range", "The span of the"))
    ),
    Channel("time_measured", "s", doc="The time for which the elevation is known."),
]


@attrs.define
class _State:
    despike: Despiker
    columns: list[int]
    raises: Counter
    sweeps: Counter
    spec: Spec
    above: Array  # seconds: measured at all, then over each threshold
    last_time: float = math.nan  # of the latest row, if it was known
    lowest: Array = attrs.field(factory=lambda: np.full(5, np.nan))  # the angles, then a loose horizontal
    highest: Array = attrs.field(factory=lambda: np.full(5, np.nan))
    counts: Tally[str] = attrs.field(factory=Tally)
    peaks: float = 0.0


@attrs.frozen
class RangeOfMotion(Node):
    """An arm's repetitions, its range in each plane, and the time that it spends above set elevations."""

    thresholds: tuple[float, ...] = setting(
        (60, 90, 120), unit="deg", at_least=0, at_most=180, doc="The elevations to give the time above."
    )
    min_excursion: float = setting(
        "30 deg", at_least=5, at_most=180, doc="A smaller movement is not a repetition."
    )
    spike: float = setting(
        "100 ms", at_least=0, at_most=1, doc="What lasts no longer counts towards no range or repetition."
    )

    angles = Input(ANGLES, channels=_ANGLES, doc="From 'shoulder-angles'.")
    repetitions = Output(EVENTS, doc="A row for each raise and each sweep, once the arm is half-way back.")
    summary = Output(SUMMARY, doc="Counts, ranges and times. An angle that was never known is empty.")

    def _summary(self) -> list[Channel]:
        return _SUMMARY + [
            Channel(f"time_above_{level:g}", "s", doc=f"The time spent above {level:g} degrees of elevation.")
            for level in self.thresholds
        ]

    def describe(self, context: Context) -> dict[str, Spec]:
        angles = context.inputs["angles"]
        if not angles.rate:
            raise InputError(
                "the angles have no nominal rate, so spikes cannot be told. Give their source a rate.",
                port="angles",
            )
        if len({f"{level:g}" for level in self.thresholds}) < len(self.thresholds):
            raise InputError("an elevation is listed twice. Remove one.", setting="thresholds")
        return {
            "repetitions": Spec(EVENTS, _REPETITIONS, side=angles.side, timed=False),
            "summary": Spec(SUMMARY, self._summary(), side=angles.side),
        }

    def start(self, context: Context) -> _State:
        angles = context.inputs["angles"]
        return _State(
            despike=Despiker(self.spike, angles.rate or 0, len(_ANGLES)),
            columns=[angles.index(name) for name in _ANGLES],
            raises=Counter(self.min_excursion, rising=True),
            sweeps=Counter(self.min_excursion, rising=False),
            spec=context.outputs["repetitions"],
            above=np.zeros(1 + len(self.thresholds)),
        )

    def step(self, state: _State, angles: Signal) -> dict[str, Block] | None:
        if not len(angles):
            return None
        values = angles.values[:, state.columns]
        known = np.where(np.isnan(values[:, 0]), np.nan, angles.time)
        steps = np.fmax(known - np.concatenate(([state.last_time], known[:-1])), 0)  # 0 beside a gap
        state.last_time = known[-1]
        state.above += steps @ (values[:, :1] > np.array([-math.inf, *self.thresholds]))

        time, smooth = state.despike(angles.time, values)
        elevation, flexion, _, horizontal = smooth.T
        raised = (elevation >= _LEVEL[0]) & (elevation <= _LEVEL[1])
        level = np.where(raised, horizontal, np.nan)
        # Where flexion is unknown, the horizontal angle does not count from forward: only its span holds.
        loose = np.isnan(flexion)
        plane = np.where(loose, np.nan, (horizontal - _BEHIND) % 360 + _BEHIND)
        ranged = np.column_stack(
            (smooth[:, :3], np.where(raised, plane, np.nan), np.where(loose, level, np.nan))
        )
        state.lowest = np.fmin(state.lowest, np.fmin.reduce(ranged))
        state.highest = np.fmax(state.highest, np.fmax.reduce(ranged))

        raises = list(state.raises.count(angles.time, time, elevation, plane))
        sweeps = list(state.sweeps.count(angles.time, time, level, plane))
        if not (raises or sweeps):
            return None
        state.counts.update(raises=len(raises), sweeps=len(sweeps))
        state.peaks += sum(one.peak for one in raises)
        rows = [(one.known, _movement(one), *one[1:]) for one in raises]
        rows += [(one.known, "sweep", *one[1:]) for one in sweeps]
        return {"repetitions": Events.from_rows(state.spec, sorted(rows, key=lambda row: row[0]))}

    def finish(self, state: _State) -> dict[str, Block]:
        raises, spans = state.counts["raises"], state.highest - state.lowest
        if np.isnan(spans[3]):
            spans[3] = spans[4]
        ranges = np.column_stack((state.lowest, state.highest, spans))[:4].ravel()
        values = [raises, state.counts["sweeps"], state.peaks / raises if raises else math.nan]
        names = [channel.name for channel in self._summary()]
        return {"summary": Summary(dict(zip(names, [*values, *ranges, *state.above], strict=True)))}


def _movement(repetition: Repetition) -> str:
    """The name of a raise, after the nearest plane."""
    if math.isnan(repetition.plane):
        return "raise"
    return ("flexion", "abduction", "extension", "adduction")[round(repetition.plane / 90) % 4]
