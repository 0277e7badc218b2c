"""Simulated EMG, for the emulator and the recipe's samples."""

from collections.abc import Iterator

import attrs
import numpy as np
from framework import CONTACT, Context, Output, Signal, Source, Spec, setting

from .streams import EMG, RATE, SPECS


@attrs.frozen
class SimulatedEmg(Source):
    """A simulated hand that squeezes a switch every 2 s: noise that grows with the effort."""

    duration: float = setting("20 s", above=0, doc="How long it goes on.")
    seed: int = setting(0, at_least=0, doc="Another seed gives other squeezes.")

    emg = Output(EMG, doc="The muscle that squeezes, and a quieter one beside it.")
    switch = Output(CONTACT, doc="Whether the switch is pressed.")

    def describe(self, context: Context) -> dict[str, Spec]:
        return SPECS

    def read(self, context: Context) -> Iterator[dict[str, Signal]]:
        random = np.random.default_rng(self.seed)
        count = round(self.duration * RATE)
        for first in range(0, count, 2 * RATE):
            time = np.arange(first, min(first + 2 * RATE, count)) / RATE
            start, length, strength = random.uniform([0.4, 0.5, 100e-6], [0.8, 1.0, 400e-6])
            effort = np.interp(time - time[0] - start, [0, 0.1, length, length + 0.1], [0, 1, 1, 0])
            spread = 15e-6 + np.outer(effort, [strength, strength / 4])
            yield {"emg": Signal(time, random.normal(0, spread)), "switch": Signal(time, effort > 0.5)}
