"""The network's `Detector` in C."""

import textwrap
from typing import Any

from framework import Spec
from framework_estimators.swing import latch, lowpass
from framework_estimators.swing.network import Detector
from framework_estimators.swing.ports import input_rate

_ACTIVATIONS = {"relu": "(sum > 0 ? sum : 0)", "tanh": "(real)tanh((double)sum)"}


def c_code(detector: Detector, imu: Spec) -> dict[str, Any]:
    """From `imu` to `swing`."""
    network, axes = detector.network, len(detector.network.axes)
    depth = int(detector.taps[-1]) + 1
    constants = {
        "axes": axes,
        "channels": len(imu.channels),
        "column": [imu.index(name) for name in network.axes],
        "gain": lowpass.gains(network.design.cutoff, input_rate(imu, "imu")),
        "depth": depth,
        "taps": len(detector.taps),
        "back": detector.taps,
        "hidden": network.design.hidden,
        "weight": detector.weights.transpose(2, 0, 1),
        "bias": network.bias,
        "second": network.second,
        "offset": network.offset,
        "margin": detector.margin,
        "gate": float(detector.gate),
        "is_gyro": [axis in detector.gyros for axis in range(axes)],
        "pace": detector.pace.numerator,
        "period": detector.pace.denominator,
    }
    movement = "is_gyro[a] ? input[t][a] : 0" if detector.gyros else "input[t][a] - input[0][a]"
    return {
        "constants": constants | detector.latch.constants,
        "state": f"real memory[{axes}][2];\nreal past[{depth}][{axes}]; /* a ring */\n"
        f"int newest, count, vote;\n{latch.C_STATE}",
        "step": f"""
int unknown = 0;
for (int c = 0; c < channels; c++) unknown |= isnan(imu[c]) != 0;
{latch.c_gap("unknown")}

const int first = state->phase == 0 && state->age == 0;
state->newest = (state->newest + 1) % depth;
for (int a = 0; a < axes; a++) {{
    const real x = imu[column[a]];
{textwrap.indent(lowpass.C_STEP.format(z="state->memory[a]"), "    ")}
    for (int i = 0; first && i < depth; i++) state->past[i][a] = y;
    state->past[state->newest][a] = y;
}}

state->count = first ? 0 : (state->count + pace) % period;
if (state->count < pace) {{
    real input[taps][axes], score = offset;
    int moving = 0;
    for (int t = 0; t < taps; t++) {{
        const int row = state->newest - back[t];
        for (int a = 0; a < axes; a++) {{
            input[t][a] = state->past[row < 0 ? row + depth : row][a];
            const real movement = {movement};
            moving |= movement >= gate || movement <= -gate;
        }}
    }}
    for (int h = 0; h < hidden; h++) {{
        real sum = bias[h];
        for (int t = 0; t < taps; t++) {{
            for (int a = 0; a < axes; a++) sum += weight[h][t][a] * input[t][a];
        }}
        score += second[h] * {_ACTIVATIONS[network.design.activation]};
    }}
    state->vote = moving && score >= -margin ? score > margin : -1;
}}

const int vote = state->vote;
{latch.C_STEP}""",
    }
