"""The `swing-evaluation` node."""

import attrs
import numpy as np

from framework import (
    CONTACT,
    SUMMARY,
    SWING,
    Block,
    Channel,
    Context,
    Events,
    Input,
    InputError,
    Kind,
    Node,
    Output,
    Signal,
    Spec,
    Summary,
)
from framework_estimators.swing.scoring import FIGURES, Matcher, Step, Tally

_COMPARED = Spec(
    Kind("swing-comparison", units=("",), doc="A detected swing beside its reference."),
    [
        Channel("swing", type="flag", doc="1 while the detector shows swing."),
        Channel("reference", type="flag", doc="1 while the reference shows no contact."),
    ],
)
_STEPS = Spec(
    Kind("swing-steps", "events", doc="A row per step or spurious swing."),
    [
        Channel("outcome", type="text", doc="found, missed or spurious."),
        Channel("onset", "s", doc="The reference's first sample without contact."),
        Channel("end", "s", doc="Its first sample in contact again."),
        Channel("detected_onset", "s", doc="The detector's first sample of swing."),
        Channel("detected_end", "s", doc="Its first sample without swing again."),
        Channel("onset_delay", "ms", doc="Detected less reference onset; negative is early."),
        Channel("end_delay", "ms", doc="Detected less reference end; negative is early."),
    ],
    timed=False,
)
_HISTOGRAM = Spec(
    Kind("swing-delays", "events", doc="A row per 40 ms of delay."),
    [
        Channel("from", "ms", doc="The least delay in this bin."),
        Channel("to", "ms", doc="The delay at which the next bin begins."),
        Channel("onsets", "%", doc="The share of detected steps whose onset delay is in this bin."),
        Channel("ends", "%", doc="The share whose end delay is."),
    ],
    timed=False,
)


@attrs.frozen
class _State:
    context: Context
    tally: Tally
    matcher: Matcher


def _rows(steps: list[tuple[float, Step]]) -> Events:
    return Events.from_rows(_STEPS, [(time, *step, *step.delays) for time, step in steps])


@attrs.frozen
class SwingEvaluation(Node):
    """A detector's delays and errors against a reference contact, as Kizawa and Kudoh measure them.

    Swings that the start, the end or a gap in the reference cuts into are not scored.
    """

    swing = Input(SWING, channels=("swing",), doc="From any detector.")
    contact = Input(CONTACT, doc="The reference: the same foot's contact.")
    summary = Output(SUMMARY, doc="Delays, missed and spurious swings, and the error rate per step.")
    steps = Output(_STEPS.kind, doc="A row for each step and each spurious swing.")
    histogram = Output(_HISTOGRAM.kind, doc="Onset and end delays in bins of 40 ms.")
    compared = Output(_COMPARED.kind, doc="The detected swing and the reference's, on one clock.")

    def describe(self, context: Context) -> dict[str, Spec]:
        swing, contact = context.inputs["swing"], context.inputs["contact"]
        if swing.side and contact.side and swing.side != contact.side:
            raise InputError(
                f"the swing is the {swing.side} leg's, but the contact the {contact.side} foot's. "
                "Wire the same side.",
                port="contact",
            )
        side = swing.side or contact.side
        return {
            "summary": Spec(SUMMARY, FIGURES),
            "steps": attrs.evolve(_STEPS, side=side),
            "histogram": attrs.evolve(_HISTOGRAM, side=side),
            "compared": attrs.evolve(_COMPARED, rate=swing.rate, side=side, max_gap=swing.max_gap),
        }

    def start(self, context: Context) -> _State:
        tally = Tally()
        return _State(context, tally, Matcher(tally))

    def step(self, state: _State, swing: Signal, contact: Signal) -> dict[str, Block]:
        detected = swing.values[:, state.context.inputs["swing"].index("swing")]
        flags = np.column_stack((np.where(np.isnan(detected), np.nan, detected > 0.5), 1 - contact.values))
        made: dict[str, Block] = {"compared": Signal(swing.time, flags)}
        if steps := state.matcher.add(swing.time.tolist(), *flags.T.tolist()):
            made["steps"] = _rows(steps)
        return made

    def finish(self, state: _State) -> dict[str, Block]:
        now = state.context.time
        steps = _rows([(now, step) for step in state.matcher.finish()])
        if not state.tally.steps:
            state.context.warn(
                "the reference shows no whole swing, so there are no delays and no error rate. "
                "If the wearer walked, check that the contact changes."
            )
        return {
            "steps": steps,
            "histogram": Events.from_rows(_HISTOGRAM, [(now, *row) for row in state.tally.histogram()]),
            "summary": Summary(state.tally.figures()),
        }
