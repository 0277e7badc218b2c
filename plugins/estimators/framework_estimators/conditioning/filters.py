"""The `butterworth` and `moving-average` nodes."""

from typing import Any, Literal

import attrs

from framework import SIGNAL, Array, Context, Input, InputError, Node, Output, Signal, Spec, setting
from framework_estimators.conditioning import c_code
from framework_estimators.conditioning.causal import CausalFilter
from framework_estimators.conditioning.inputs import input_rate, refuse_flags

_LONGEST_WINDOW = 100_000  # samples


@attrs.frozen
class Butterworth(Node):
    """A causal Butterworth filter.

    It delays the signal: a low-pass by about 0.1 x order / cutoff seconds. For a band, chain two.
    """

    cutoff: float = setting(unit="Hz", above=0, doc="Where the gain is -3 dB.")
    order: int = setting(4, at_least=1, at_most=16, doc="Each order adds 6 dB per octave.")
    type: Literal["low-pass", "high-pass"] = setting("low-pass", doc="Which side of the cutoff passes.")

    signal = Input(SIGNAL, doc="Any signal but flags.")
    filtered = Output(like="signal", doc="The filtered signal.")

    def describe(self, context: Context) -> Spec:
        refuse_flags(context)
        rate = input_rate(context)
        if self.cutoff >= rate / 2:
            raise InputError(
                f"the input has {rate:g} Hz, so the cutoff must be below {rate / 2:g} Hz.", setting="cutoff"
            )
        return context.inputs["signal"]

    def _sections(self, context: Context) -> Array:
        from scipy.signal import butter

        band: Literal["low", "high"] = "low" if self.type == "low-pass" else "high"
        return butter(self.order, self.cutoff, band, fs=input_rate(context), output="sos")

    def start(self, context: Context) -> CausalFilter:
        return CausalFilter.from_sections(self._sections(context), len(context.inputs["signal"].channels))

    def step(self, state: CausalFilter, signal: Signal) -> Signal:
        return Signal(signal.time, state(signal.values))

    def c_code(self, context: Context) -> dict[str, Any]:
        return c_code.recursive(self._sections(context), len(context.inputs["signal"].channels))


@attrs.frozen
class MovingAverage(Node):
    """The mean of the latest samples. It delays the signal by half its window."""

    window: float = setting(unit="s", above=0, doc="Its length, rounded to whole samples.")

    signal = Input(SIGNAL, doc="Any signal but flags.")
    filtered = Output(like="signal", doc="The smoothed signal.")

    def describe(self, context: Context) -> Spec:
        refuse_flags(context)
        rate = input_rate(context)
        if not 0.5 < self.window * rate <= _LONGEST_WINDOW:
            limits = f"{1 / rate:g} s to {_LONGEST_WINDOW / rate:g} s"
            raise InputError(
                f"the input has {rate:g} Hz, so the window must be from {limits}.", setting="window"
            )
        return context.inputs["signal"]

    def start(self, context: Context) -> CausalFilter:
        return CausalFilter.averaging(
            round(self.window * input_rate(context)), len(context.inputs["signal"].channels)
        )

    def step(self, state: CausalFilter, signal: Signal) -> Signal:
        return Signal(signal.time, state(signal.values))

    def c_code(self, context: Context) -> dict[str, Any]:
        length = round(self.window * input_rate(context))
        return c_code.averaging(length, len(context.inputs["signal"].channels))
