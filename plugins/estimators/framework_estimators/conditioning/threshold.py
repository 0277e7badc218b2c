"""The `threshold` node."""

import math
from typing import Any

import attrs
import numpy as np

from framework import SIGNAL, Array, Channel, Context, Input, Node, Output, Signal, Spec, setting
from framework_estimators.conditioning.inputs import common_unit


class _Flags:
    """The latest flag of each channel."""

    def __init__(self, latest: list[float]) -> None:
        self.latest = latest

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Flags":
        return _Flags(self.latest)  # the list is replaced, never changed


@attrs.frozen
class Threshold(Node):
    """A flag for each channel: 1 once it is above a level, and 0 once it is back.

    An unknown value gives an unknown flag. A flag starts from 0, also after a gap.
    """

    level: float = setting(doc="A plain number, in the standard unit of the signal, such as N or rad/s.")
    hysteresis: float = setting(
        0.0, at_least=0, doc="A flag stays 1 until the signal is this far below the level."
    )

    signal = Input(SIGNAL, doc="Any signal whose channels have one unit.")
    above = Output(SIGNAL, doc="The flags, named as their channels.")

    def describe(self, context: Context) -> Spec:
        spec, level = context.inputs["signal"], f"{self.level:g} {common_unit(context)}".strip()
        flags = [Channel(name, type="flag", doc=f"1 while above {level}.") for name in spec.names]
        return attrs.evolve(spec, kind=SIGNAL, channels=flags)

    def start(self, context: Context) -> _Flags:
        return _Flags([0.0] * len(context.inputs["signal"].channels))

    def step(self, state: _Flags, signal: Signal) -> Signal:
        values = signal.values
        if len(values) == 1:
            flags = []
            for value, before in zip(values.tolist()[0], state.latest):  # noqa: B905
                level = self.level - self.hysteresis if before == 1 else self.level
                flags.append(1.0 if value > level else 0.0 if value <= level else math.nan)
            state.latest = flags
            return Signal(signal.time, [flags])
        above = (values > self.level).astype(np.float64)
        if 1 in (unknown := np.isnan(values)).tobytes():  # quicker than `any`
            above[unknown] = np.nan
        if self.hysteresis:
            above = self._held(above, values, state.latest)
        if len(above):
            state.latest = above[-1].tolist()
        return Signal(signal.time, above)

    def _held(self, above: Array, values: Array, before: list[float]) -> Array:
        """Between the two levels, each flag is as it last was outside them."""
        between = (values > self.level - self.hysteresis) & (above == 0)
        last = np.maximum.accumulate(np.where(between, 0, np.arange(1, len(values) + 1)[:, None]))
        return np.where(between, np.take_along_axis(np.vstack((before, above)), last, 0) == 1, above)

    def c_code(self, context: Context) -> dict[str, Any]:
        channels = len(context.inputs["signal"].channels)
        return {
            "constants": {"channels": channels, "level": self.level, "release": self.level - self.hysteresis},
            "state": f"unsigned char on[{channels}];",
            "step": """
                for (int c = 0; c < channels; c++) {
                    state->on[c] = signal[c] > (state->on[c] ? release : level);
                    above[c] = isnan(signal[c]) ? (real)NAN : (real)state->on[c];
                }""",
        }
