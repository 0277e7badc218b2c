"""The `stride-timing` node."""

import math
from collections import deque

import attrs

from framework import CONTACT, STRIDES, Channel, Context, Events, Input, Output, Signal, Spec, setting
from framework_features.timing.cycles import (
    OFF,
    ON,
    UNKNOWN,
    Cycle,
    CycleFinder,
    CycleSettings,
    Debouncer,
    Trimmer,
    cycle_times,
)
from framework_features.timing.steadiness import Judge, Stride

TIMES = (
    Channel("start", "s", doc="When contact began."),
    Channel("stride", "s", doc="From one contact to the next of the same foot."),
    Channel("stance", "s", doc="Time in contact."),
    Channel("swing", "s", doc="Time out of contact."),
    Channel("contact_ratio", doc="Stance as a share of the stride."),
)
SIDE = Channel("side", type="text", doc="Left or right.")
_ALONE = 5  # strides; a turn or a short gap hides fewer steps than this
_SPEC = Spec(
    STRIDES,
    [
        SIDE,
        *TIMES,
        Channel("step", "s", doc="From the other foot's contact to the contact that ends this stride."),
        Channel("double_support", "s", doc="Time on both feet within this stride."),
        Channel("steady", type="flag", doc="0 for a turn, a stumble or a pause."),
        Channel("note", type="text", doc="Why it is not steady: irregular, or pause."),
    ],
    timed=False,
)


class _Foot:
    def __init__(self, settings: CycleSettings) -> None:
        self.debouncer = Debouncer(settings.min_stance, settings.min_swing)
        self.cycles = CycleFinder()
        self.trimmer = Trimmer[Stride](settings.drop_ends)
        self.history: deque[tuple[float, int]] = deque(maxlen=16)  # its latest edges
        self.alone = 0  # its latest strides in a row without a step of the other foot
        self.alone_since = 0.0
        self.longest_alone = (0, 0.0)

    def note_step(self, start: float, step: float) -> None:
        if not self.alone:
            self.alone_since = start
        self.alone = self.alone + 1 if math.isnan(step) else 0
        self.longest_alone = max(self.longest_alone, (self.alone, self.alone_since))

    def step_to(self, cycle: Cycle) -> float:
        """The time from this foot's landing to the end of the other's cycle, if it landed just once in it."""
        landings, before = [], UNKNOWN
        for when, state in self.history:
            if cycle.start <= when < cycle.end:
                if state == UNKNOWN:
                    return math.nan
                if (before, state) == (OFF, ON):
                    landings.append(when)
            before = state
        return cycle.end - landings[0] if len(landings) == 1 else math.nan

    def support_during(self, cycle: Cycle) -> float:
        """How long this foot was down during the other's stance, if that is known throughout."""
        total, until = 0.0, cycle.lift
        for when, state in reversed(self.history):
            if when < until:
                if state == UNKNOWN:
                    break
                total += (until - max(when, cycle.start)) * state
                if when <= cycle.start:
                    return total
                until = when
        return math.nan


@attrs.define
class _State:
    context: Context
    feet: dict[str, _Foot]
    judge: Judge
    found: set[str] = attrs.field(factory=set)


@attrs.frozen
class StrideTiming(CycleSettings):
    """A row for every stride of one foot or both: stride, stance, swing, step and double support.

    Turns and pauses are flagged, not dropped. No stride is counted across a gap.
    """

    tolerance: float = setting(
        "15 %",
        above=0,
        at_most=1,
        doc="A stride this far from the median of recent ones is irregular; so is a swing twice as far.",
    )

    left = Input(CONTACT, optional=True, side="left", doc="Contact of the left foot.")
    right = Input(CONTACT, optional=True, side="right", doc="Contact of the right foot.")
    strides = Output(STRIDES, doc="The strides, in the order in which they end.")

    def describe(self, context: Context) -> Spec:
        return _SPEC

    def start(self, context: Context) -> _State:
        return _State(
            context, {side: _Foot(self) for side in ("left", "right")}, Judge(self.tolerance, self.pause)
        )

    def step(self, state: _State, left: Signal | None, right: Signal | None) -> Events:
        edges = [
            (known, side, when, contact)
            for side, signal in (("left", left), ("right", right))
            if signal
            for known, when, contact in state.feet[side].debouncer.edges(signal.time, signal.values[:, 0])
        ]
        rows = []
        for known, side, when, contact in sorted(edges):
            foot, other = state.feet[side], state.feet["left" if side == "right" else "right"]
            foot.history.append((when, contact))
            for _, start, lift, end in foot.cycles.add([(known, when, contact)]):
                cycle = Cycle(start, lift, end)
                step = other.step_to(cycle)
                foot.note_step(cycle.start, step)
                support = math.nan if math.isnan(step) else other.support_during(cycle)
                if stride := foot.trimmer.add(Stride(side, *cycle_times(start, lift, end), step, support)):
                    state.found.add(side)
                    rows += [(known, *judged, not note, note) for judged, note in state.judge.add(stride)]
        return Events.from_rows(_SPEC, rows)

    def finish(self, state: _State) -> Events:
        if silent := [side for side in state.context.inputs if side not in state.found]:
            state.context.warn(f"no {' or '.join(silent)} strides were found.")
        for side, foot in state.feet.items() if len(state.found) == 2 else ():
            count, since = foot.longest_alone
            if count >= _ALONE:
                state.context.warn(
                    f"from {since:.1f} s, {count} {side} strides in a row have no step of the other foot. "
                    "Check that foot's sensor there."
                )
        now = state.context.time
        return Events.from_rows(
            _SPEC, [(now, *stride, not note, note) for stride, note in state.judge.flush()]
        )
