"""Linear filters that run block by block, and start afresh after each gap.

scipy is imported when a filter is made, not before, since checking a pipeline should not wait for it.
"""

import itertools
from collections.abc import Callable

import numpy as np

from framework import Array

Kernel = Callable[[Array, Array], tuple[Array, Array]]  # values, memory -> output, memory


class CausalFilter:
    """Each channel starts as if its first value had always been there, so there is no start-up swing.

    `settled` is the kernel's memory after a constant input of 1.
    """

    def __init__(self, kernel: Kernel, settled: Array, channels: int) -> None:
        self._kernel = kernel
        self._settled = settled[..., None]
        self._memory = np.zeros((*settled.shape, channels))
        self._running = np.zeros(channels, dtype=bool)

    @classmethod
    def from_sections(cls, sections: Array, channels: int) -> "CausalFilter":
        from scipy import signal

        def kernel(values: Array, memory: Array) -> tuple[Array, Array]:
            return signal.sosfilt(sections, values, axis=0, zi=memory)

        return cls(kernel, signal.sosfilt_zi(sections), channels)

    @classmethod
    def averaging(cls, length: int, channels: int) -> "CausalFilter":
        def kernel(values: Array, memory: Array) -> tuple[Array, Array]:
            padded = np.concatenate((memory, values))
            # Sums of 1, 2, 4, ... neighbours: unlike a running total, rounding does not build up.
            total, sums, taken = np.zeros_like(values), padded, 0
            for bit in range(length.bit_length()):
                size = 1 << bit
                if length & size:
                    total += sums[taken : taken + len(values)]
                    taken += size
                sums = sums[:-size] + sums[size:]
            return total / length, padded[len(values) :].copy()

        return cls(kernel, np.ones(length - 1), channels)

    def __call__(self, values: Array) -> Array:
        known = np.isfinite(values)
        if len(values) and self._running.all() and known.all():
            filtered, self._memory = self._kernel(values, self._memory)
            return filtered
        filtered = np.full(values.shape, np.nan)
        changes = np.flatnonzero((known[1:] != known[:-1]).any(axis=1)) + 1
        for start, end in itertools.pairwise([0, *changes, len(values)] if len(values) else []):
            present = known[start]
            fresh = present & ~self._running
            self._memory[..., fresh] = self._settled * values[start, fresh]
            if present.any():
                part = self._kernel(values[start:end, present], self._memory[..., present])
                filtered[start:end, present], self._memory[..., present] = part
            self._running = present.copy()
        return filtered
