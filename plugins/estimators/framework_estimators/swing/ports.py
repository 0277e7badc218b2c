"""What every detector gives, and what it asks of its input."""

import numpy as np

from framework import SWING, Array, Channel, Context, InputError, Output, Spec

SWING_PORT = Output(
    SWING, doc="A decision for each input sample, at once. A gap or an unknown value gives 0."
)

SHORTEST_SWING = 0.1  # seconds; a shorter loss of contact is chatter
SHORTEST_STANCE = 0.05  # and so is a shorter contact
LONGEST_SWING = 3.0  # a foot that is unloaded for longer belongs to someone who sits

_RATES = (20, 10_000)


def input_rate(spec: Spec, port: str) -> float:
    if spec.rate and _RATES[0] <= spec.rate <= _RATES[1]:
        return spec.rate
    found = f"{spec.rate:g} Hz" if spec.rate else "no nominal rate"
    raise InputError(
        f"finding swings takes {_RATES[0]} to {_RATES[1]} Hz, but this has {found}. Check its time's unit.",
        port=port,
    )


def whole_rows(values: Array, columns: list[int]) -> Array:
    """These columns, unknown wherever any column is: a sample that is partly lost is not trusted."""
    return np.where(np.isfinite(values).all(axis=1, keepdims=True), values[:, columns], np.nan)


def swing_spec(context: Context, port: str) -> Spec:
    """The output of a detector that reads this input."""
    spec = context.inputs[port]
    channel = Channel("swing", type="flag", doc="1 while the leg swings; 0 in stance, at rest and in a gap.")
    return Spec(SWING, [channel], rate=input_rate(spec, port), side=spec.side, max_gap=spec.max_gap)
