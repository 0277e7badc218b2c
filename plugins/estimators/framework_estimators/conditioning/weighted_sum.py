"""The `weighted-sum` node."""

from typing import Any

import attrs
import numpy as np

from framework import SIGNAL, Channel, Context, Input, InputError, Node, Output, Signal, Spec, setting
from framework_estimators.conditioning.inputs import common_unit


class _Weights:
    """The weights as floats for one sample, and as a column for a block."""

    def __init__(self, weights: tuple[float, ...]) -> None:
        self.floats = weights
        self.column = np.array(weights)[:, None]

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Weights":
        return self  # they never change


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

    def start(self, context: Context) -> _Weights:
        return _Weights(self._weights(context))

    def step(self, state: _Weights, signal: Signal) -> Signal:
        # Both ways add channel by channel. A matrix product would round differently for each block size.
        values = signal.values
        if len(values) == 1:
            total = 0.0
            for value, weight in zip(values.tolist()[0], state.floats):  # noqa: B905
                total += value * weight
            return Signal(signal.time, [[total]])
        return Signal(signal.time, np.add.reduce(np.multiply(values.T, state.column, order="C"), initial=0.0))

    def c_code(self, context: Context) -> dict[str, Any]:
        weights = self._weights(context)
        return {
            "constants": {"channels": len(weights), "weight": list(weights)},
            "step": """
                sum[0] = 0;
                for (int c = 0; c < channels; c++) sum[0] += signal[c] * weight[c];""",
        }
