"""The `before-after` node."""

import math

import attrs

from framework import (
    EVENTS,
    SUMMARY,
    Block,
    Channel,
    Context,
    Events,
    Input,
    InputError,
    Node,
    Output,
    Spec,
    Summary,
)

_TABLE = [
    Channel("measure", type="text", doc="The name of the value."),
    Channel("unit", type="text", doc="The unit of this row."),
    Channel("before", doc="In the first recording."),
    Channel("after", doc="In the second recording."),
    Channel("change", doc="After less before."),
]


@attrs.define
class _State:
    context: Context
    before: dict[str, float | str] = attrs.field(factory=dict)
    after: dict[str, float | str] = attrs.field(factory=dict)


def _numbers(spec: Spec) -> list[Channel]:
    return [channel for channel in spec.channels if channel.type != "text"]


@attrs.frozen
class BeforeAfter(Node):
    """Two summaries side by side, and the change in each number, as before and after a treatment."""

    before = Input(SUMMARY, doc="The summary of the first recording, as from 'range-of-motion'.")
    after = Input(SUMMARY, doc="The same summary of the second.")
    table = Output(EVENTS, doc="A row for each measure. What either recording lacks has no change.")
    change = Output(SUMMARY, doc="After less before, for each measure.")

    def describe(self, context: Context) -> dict[str, Spec]:
        before, after = context.inputs["before"], context.inputs["after"]
        if odd := sorted(map(str, set(_numbers(before)) ^ set(_numbers(after)))):
            raise InputError(
                f"only one of the summaries has '{odd[0]}'. Make both with the same node and settings.",
                port="after",
            )
        if not _numbers(before):
            raise InputError("the summaries hold no numbers to compare. Wire others.", port="before")
        if before.side and after.side and before.side != after.side:
            context.warn(f"this compares two sides: 'before' is the {before.side}, 'after' the {after.side}.")
        side = before.side if before.side == after.side else None
        changes = [
            Channel(c.name, c.unit, doc=f"After less before. {c.doc}".strip()) for c in _numbers(before)
        ]
        return {
            "table": Spec(EVENTS, _TABLE, side=side, timed=False),
            "change": Spec(SUMMARY, changes, side=side),
        }

    def start(self, context: Context) -> _State:
        return _State(context)

    def step(self, state: _State, before: Summary, after: Summary) -> None:
        state.before.update(before.values)
        state.after.update(after.values)

    def finish(self, state: _State) -> dict[str, Block]:
        context, rows = state.context, []
        for channel in context.outputs["change"].channels:
            before, after = (float(own.get(channel.name, math.nan)) for own in (state.before, state.after))
            rows.append((context.time, channel.name, channel.unit, before, after, after - before))
        return {
            "table": Events.from_rows(context.outputs["table"], rows),
            "change": Summary({row[1]: row[-1] for row in rows}),
        }
