"""A second-order Butterworth low-pass on plain floats: it needs no scipy, and is quick for one sample."""

import math

# In C it needs the constant `gain`, and `first` is true for the first sample after a gap.
C_STEP = """\
if (first) {{
    {z}[0] = (1 - gain[0]) * x;
    {z}[1] = (gain[0] - gain[2]) * x;
}}
const real y = gain[0] * x + {z}[0];
{z}[0] = 2 * gain[0] * x - gain[1] * y + {z}[1];
{z}[1] = gain[0] * x - gain[2] * y;"""

_HIGHEST = 0.4  # of the rate; a slow sensor has nothing above that to remove


def gains(cutoff: float, rate: float) -> tuple[float, float, float]:
    """`b, a1, a2` of `b (1 + 2/z + 1/z^2) / (1 + a1/z + a2/z^2)`, by the bilinear transform."""
    k = math.tan(math.pi * min(cutoff / rate, _HIGHEST))
    scale = 1 + math.sqrt(2) * k + k * k
    return k * k / scale, 2 * (k * k - 1) / scale, (1 - math.sqrt(2) * k + k * k) / scale


class LowPass:
    """One channel. It starts as if its first value had always been there."""

    def __init__(self, cutoff: float, rate: float) -> None:
        self._gains = gains(cutoff, rate)
        self._memory: tuple[float, float] | None = None

    def restart(self) -> None:
        self._memory = None

    def __call__(self, values: list[float]) -> list[float]:
        """Filter one or more known values."""
        b, a1, a2 = self._gains
        z0, z1 = self._memory or ((1 - b) * values[0], (b - a2) * values[0])
        filtered = []
        for x in values:
            x *= b
            y = x + z0
            z0 = 2 * x - a1 * y + z1
            z1 = x - a2 * y
            filtered.append(y)
        self._memory = z0, z1
        return filtered
