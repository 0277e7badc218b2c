"""Linear filters that run block by block, and start afresh after each gap.

scipy is imported when a filter is made, not before, since checking a pipeline should not wait for it.
"""

import functools
import itertools
import math
import pkgutil
from collections.abc import Callable
from typing import Any

import numpy as np

from framework import Array

# From values with a column for each channel, and memory with a row for each, which it changes in place.
Kernel = Callable[[Array, Array], Array]
_InPlace = Callable[[Array, Array, Array], None]  # sections, a row of values for each channel, memory
_COMPILED = "scipy.signal._sosfilt:_sosfilt"


def _public_sosfilt(sections: Array, rows: Array, memory: Array) -> None:
    from scipy.signal import sosfilt

    rows[:], after = sosfilt(sections, rows, zi=memory.swapaxes(0, 1))
    memory[:] = after.swapaxes(0, 1)


@functools.cache
def _sosfilt() -> _InPlace:
    """The compiled loop inside `sosfilt`, which takes 1 us for a sample where `sosfilt` takes 40.

    It is private to scipy, so it is used only if it is there and gives exactly what `sosfilt` gives.
    """
    sections, rows, memory = (np.sin(np.arange(math.prod(s))).reshape(s) for s in ((3, 6), (4, 5), (4, 3, 2)))
    sections[:, 3] = 1
    expected = rows.copy(), memory.copy()
    _public_sosfilt(sections, *expected)
    try:
        compiled: _InPlace = pkgutil.resolve_name(_COMPILED)
        compiled(sections, rows, memory)
    except Exception:
        return _public_sosfilt
    return compiled if all(map(np.array_equal, (rows, memory), expected)) else _public_sosfilt


class CausalFilter:
    """Each channel starts as if its first value had always been there, so there is no start-up swing.

    `settled` is the kernel's memory of one channel after a constant input of 1.
    """

    def __init__(self, kernel: Kernel, settled: Array, channels: int) -> None:
        self._kernel = kernel
        self._settled = settled
        self._memory = np.zeros((channels, *settled.shape))
        self._all_running = False
        self._running = np.zeros(channels, dtype=bool)

    @classmethod
    def from_sections(cls, sections: Array, channels: int) -> "CausalFilter":
        from scipy.signal import sosfilt_zi

        sosfilt, sections = _sosfilt(), np.array(sections, np.float64, order="C")

        def kernel(values: Array, memory: Array) -> Array:
            rows = values.T.copy()
            sosfilt(sections, rows, memory)
            return rows.T

        return cls(kernel, sosfilt_zi(sections), channels)

    @classmethod
    def averaging(cls, length: int, channels: int) -> "CausalFilter":
        def kernel(values: Array, memory: Array) -> Array:
            padded = np.concatenate((memory.T, values))
            # Sums of 1, 2, 4, ... neighbours: unlike a running total, rounding does not build up.
            total, sums, taken = np.zeros_like(values), padded, 0
            for bit in range(length.bit_length()):
                size = 1 << bit
                if length & size:
                    total += sums[taken : taken + len(values)]
                    taken += size
                sums = sums[:-size] + sums[size:]
            memory[:] = padded[len(values) :].T
            return total / length

        return cls(kernel, np.ones(length - 1), channels)

    def __call__(self, values: Array) -> Array:
        if self._all_running and len(values) == 1 and math.isfinite(sum(values.tolist()[0])):
            return self._kernel(values, self._memory)
        known = np.isfinite(values)
        if self._all_running and len(values) and 0 not in known.tobytes():  # quicker than `all`
            return self._kernel(values, self._memory)
        filtered = np.full(values.shape, np.nan)
        changes = np.flatnonzero((known[1:] != known[:-1]).any(axis=1)) + 1
        for start, end in itertools.pairwise([0, *changes, len(values)] if len(values) else []):
            present = known[start]
            fresh = present & ~self._running
            self._memory[fresh] = np.multiply.outer(values[start, fresh], self._settled)
            if present.any():
                memory = np.ascontiguousarray(self._memory[present])
                filtered[start:end, present] = self._kernel(values[start:end, present], memory)
                self._memory[present] = memory
            self._running, self._all_running = present.copy(), bool(present.all())
        return filtered

    def __deepcopy__(self, memo: dict[int, Any]) -> "CausalFilter":
        """The runtime copies a state before each long block; the default way takes ten times as long."""
        twin = object.__new__(CausalFilter)
        twin._kernel, twin._settled, twin._memory = self._kernel, self._settled, self._memory.copy()
        twin._running, twin._all_running = self._running, self._all_running
        return twin
