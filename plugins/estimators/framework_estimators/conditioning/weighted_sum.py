"""The `weighted-sum` node."""

from typing import Any

import attrs
import numpy as np

from framework import SIGNAL, Array, Channel, Context, Input, InputError, Node, Output, Signal, Spec, setting
from framework_estimators.conditioning.inputs import common_unit


@attrs.frozen
class WeightedSum(Node):
    """The sum of a signal's channels, each times its weight: a total, a mean or a difference.

    The channels must share a unit, which the sum keeps. It is unknown while any channel is.
    """

    weights: tuple[float, ...] | None = setting(
        None, doc="A plain number for each channel, in their order: [1, -1]. Unset, each is 1."
    )

    signal = Input(SIGNAL, doc="Any signal whose channels have one unit.")
    sum = Output(SIGNAL, doc="One channel, named 'sum'.")

    def _weights(self, context: Context) -> tuple[float, ...]:
        count = len(context.inputs["signal"].channels)
        if self.weights is not None and len(self.weights) != count:
            raise InputError(
                f"the input has {count} channels, so give {count} weights, not {len(self.weights)}.",
                setting="weights",
            )
        return self.weights or (1.0,) * count

    def describe(self, context: Context) -> Spec:
        self._weights(context)
        channel = Channel("sum", common_unit(context), doc="The weighted sum of the channels.")
        return attrs.evolve(context.inputs["signal"], kind=SIGNAL, channels=[channel], layout=None)

    def start(self, context: Context) -> Array:
        return np.array(self._weights(context))

    def step(self, state: Array, signal: Signal) -> Signal:
        # A matrix product rounds differently for each size of block. With a row for each channel, `einsum`
        # adds them in order, unless there is one sample: so that one goes in twice.
        rows = signal.values.T
        if rows.shape[1] == 1:
            return Signal(signal.time, np.einsum("cn,c->n", rows.repeat(2, 1), state)[:1])
        return Signal(signal.time, np.einsum("cn,c->n", np.ascontiguousarray(rows), state))

    def c_code(self, context: Context) -> dict[str, Any]:
        weights = self._weights(context)
        return {
            "constants": {"channels": len(weights), "weight": list(weights)},
            "step": """
                sum[0] = 0;
                for (int c = 0; c < channels; c++) sum[0] += signal[c] * weight[c];""",
        }
