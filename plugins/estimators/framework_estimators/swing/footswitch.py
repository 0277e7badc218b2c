"""The `swing-footswitch` node."""

from typing import Any

import attrs

from framework import CONTACT, Context, Input, Node, Signal, Spec, setting
from framework_estimators.swing import latch
from framework_estimators.swing.ports import SWING_PORT, input_rate, swing_spec

_VOTES = {0.0: latch.FOR, 1.0: latch.AGAINST}


@attrs.define
class _State:
    context: Context
    latch: latch.Latch
    votes_seen: set[int] = attrs.field(factory=set)


@attrs.frozen
class SwingFootswitch(Node):
    """Swing from a footswitch or any other contact, debounced.

    A heel switch opens at heel-off, well before the toes leave the ground.
    """

    debounce: float = setting(
        "10 ms",
        at_least=0,
        at_most=0.5,
        doc="A change must last this long, and a sample at least. It delays the output as much; 0 is off.",
    )
    hold: float = setting(
        "100 ms", at_least=0, at_most=1, doc="After each change, bounces are ignored for this long."
    )

    contact = Input(CONTACT, doc="1 while the foot is on the ground.")
    swing = SWING_PORT

    def describe(self, context: Context) -> Spec:
        return swing_spec(context, "contact")

    def start(self, context: Context) -> _State:
        rate = input_rate(context.inputs["contact"], "contact")
        return _State(context, latch.Latch(rate, hold=self.hold, confirm=self.debounce))

    def step(self, state: _State, contact: Signal) -> Signal:
        votes = [_VOTES.get(value, latch.UNKNOWN) for value in contact.values[:, 0].tolist()]
        state.votes_seen.update(votes)
        return Signal(contact.time, state.latch(votes))

    def finish(self, state: _State) -> None:
        if len(seen := state.votes_seen - {latch.UNKNOWN}) == 1:
            state.context.warn(
                f"the contact never changes: it is always {int(latch.AGAINST in seen)}. "
                "If the wearer walked, check the switch and its cable."
            )

    def c_code(self, context: Context) -> dict[str, Any]:
        return {
            "constants": self.start(context).latch.constants,
            "state": latch.C_STATE,
            "step": f"""
{latch.c_gap("isnan(contact[0])")}
const int vote = contact[0] > 0 ? -1 : 1;
{latch.C_STEP}""",
        }
