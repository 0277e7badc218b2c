"""The filters in C, a sample at a time. Each starts afresh after a gap, as its Python twin does."""

from fractions import Fraction
from typing import Any

import numpy as np

from framework import Array

_SECTIONS = """\
    if (!isfinite(x)) {
        state->running[c] = 0;
    } else {
        if (!state->running[c]) {
            for (int s = 0; s < sections; s++) {
                state->memory[c][s][0] = settled[s][0] * x;
                state->memory[c][s][1] = settled[s][1] * x;
            }
            state->running[c] = 1;
        }
        for (int s = 0; s < sections; s++) {
            real *z = state->memory[c][s];
            const real y = gain[s][0] * x + z[0];
            z[0] = gain[s][1] * x - gain[s][4] * y + z[1];
            z[1] = gain[s][2] * x - gain[s][5] * y;
            x = y;
        }
    }"""


def recursive(sections: Array, channels: int) -> dict[str, Any]:
    """Second-order sections, from `signal` to `filtered`."""
    from scipy.signal import sosfilt_zi

    return {
        "constants": {
            "channels": channels,
            "sections": len(sections),
            "gain": sections,
            "settled": sosfilt_zi(sections),
        },
        "state": f"real memory[{channels}][{len(sections)}][2];\nunsigned char running[{channels}];",
        "step": f"""
for (int c = 0; c < channels; c++) {{
    real x = signal[c];
{_SECTIONS}
    filtered[c] = x;
}}""",
    }


def averaging(length: int, channels: int) -> dict[str, Any]:
    """The mean of the latest samples, from `signal` to `filtered`."""
    return {
        "constants": {"channels": channels, "length": length},
        "state": f"real latest[{channels}][{length}];\nunsigned char running[{channels}];\nlong next;",
        "step": """
            for (int c = 0; c < channels; c++) {
                real total = 0;
                if (!state->running[c]) {
                    for (long i = 0; i < length; i++) state->latest[c][i] = signal[c];
                }
                state->running[c] = isfinite(signal[c]) != 0;
                state->latest[c][state->next] = signal[c];
                for (long i = 0; i < length; i++) total += state->latest[c][i];
                filtered[c] = total / (real)length;
            }
            state->next = (state->next + 1) % length;""",
    }


def resampling(
    old_rate: float, new_rate: float, sections: Array | None, smooth: list[bool]
) -> dict[str, Any]:
    """From `signal` to `resampled` at a rate that is no higher. The first sample falls on a tick."""
    channels = len(smooth)
    code = recursive(np.array([[1.0, 0, 0, 1, 0, 0]]) if sections is None else sections, channels)
    ratio = Fraction(new_rate / old_rate).limit_denominator(10**8)  # whole numbers cannot drift
    return {
        "constants": code["constants"]
        | {"smooth": smooth, "pace": ratio.numerator, "period": ratio.denominator},
        "state": f"{code['state']}\nreal past[{channels}][3];\nunsigned char gap[{channels}];\n"
        "long due; /* the time to the next tick, where a sample lasts `pace` */\nint seen;",
        "step": f"""
for (int c = 0; c < channels; c++) {{
    real x = signal[c];
{_SECTIONS}
    if (!smooth[c]) x = signal[c];
    real *past = state->past[c];
    past[2] = state->seen ? past[1] : x;
    past[1] = state->seen ? past[0] : x;
    past[0] = x;
}}
state->seen = 1;
const int tick = state->due <= 0;
const int early = state->due < 0; /* the tick fell before this sample, so it may not use it */
const real weight = early ? 1 + (real)state->due / (real)pace : 0;
for (int c = 0; c < channels; c++) {{
    const real *past = state->past[c];
    const int unknown = !isfinite(past[0]);
    if (tick) {{
        const real latest = past[early], first = past[early + 1];
        const real between = first + weight * (latest - first);
        resampled[c] = smooth[c] && isfinite(between) ? between : latest;
        if (state->gap[c] || (unknown && !early)) resampled[c] = NAN;
        state->gap[c] = unknown && early;
    }} else if (unknown) {{
        state->gap[c] = 1;
    }}
}}
state->due += tick ? period - pace : -pace;
if (!tick) return 0;""",
    }
