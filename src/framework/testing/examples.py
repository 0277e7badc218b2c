"""Made-up inputs for any node whose ports use the built-in kinds: a rhythm of about one cycle a second."""

import itertools

import numpy as np

from framework.nodes.base import Node
from framework.nodes.ports import Input, ports_of
from framework.streams import kinds
from framework.streams.blocks import Array, Events, Summary
from framework.streams.kinds import Kind
from framework.streams.spec import FLAG_KINDS, Channel, Spec
from framework.streams.stream import Stream

_SECONDS = 20
_RATES = (100.0, 64.0, 125.0)  # a node with several inputs gets them at different rates
_AXES = [f"{sensor}_{axis}" for sensor in ("acc", "gyr") for axis in "xyz"]


def example_inputs(node: Node) -> list[dict[str, Stream]]:
    """Sets of inputs in which each kind that a port takes comes up, and each optional port is once absent."""
    ports = ports_of(type(node), Input)
    sets = [
        {
            name: _stream(port, port.kinds[turn % len(port.kinds)], index)
            for index, (name, port) in enumerate(ports.items())
        }
        for turn in range(max(len(port.kinds) for port in ports.values()))
    ]
    optional = [name for name, port in ports.items() if port.optional and len(ports) > 1]
    return sets + [{name: s for name, s in sets[0].items() if name != absent} for absent in optional]


def _stream(port: Input, kind: Kind, index: int) -> Stream:
    random = np.random.default_rng(index)
    if kind.form == "summary":
        fields = port.channels or ("value",)
        return Stream(Spec(kind, map(Channel, fields)), Summary(dict.fromkeys(fields, 1.0)))
    if kind.form == "events":
        return _events(port, kind, random)
    names = port.channels or _channel_names(kind)
    rate = _RATES[index % len(_RATES)]
    time = np.arange(int(_SECONDS * rate)) / rate
    phase = 2 * np.pi * (time[:, None] + index / 2 - np.arange(len(names)) / 20)
    wave: Array = np.sin(phase) + 0.3
    unit: str | list[str] = next(iter(port.units or kind.units), "")
    if kind in FLAG_KINDS:
        values = ((wave > 0) ^ (random.random(wave.shape) < 0.01)).astype(np.float64)
    elif kind == kinds.IMU:
        unit = ["m/s^2" if name.startswith("acc") else "rad/s" for name in names]
        values = wave + random.normal(0, 0.05, wave.shape) + [9.8 * (name == "acc_z") for name in names]
    elif kind == kinds.ORIENTATION:
        values = wave / np.linalg.norm(wave, axis=1, keepdims=True)
    else:
        size = {kinds.FORCE: 600, kinds.INSOLE: 100, kinds.RAW: 500, kinds.ANGLES: 45}.get(kind, 0.7)
        values = size * wave.clip(0) * random.normal(1, 0.02, wave.shape)
    return Stream.from_arrays(kind, time, values, unit=unit, channels=names, rate=rate, side=port.side)


def _channel_names(kind: Kind) -> list[str]:
    cells = [f"cell_{number}" for number in range(1, 5)]
    several = {
        kinds.SIGNAL: cells,
        kinds.RAW: cells,
        kinds.INSOLE: cells,
        kinds.CELL_CONTACT: [*cells, "foot"],
        kinds.IMU: _AXES,
        kinds.ORIENTATION: list("wxyz"),
    }
    return several.get(kind, [kind.name])


def _events(port: Input, kind: Kind, random: np.random.Generator) -> Stream:
    """Rows that read as strides of alternate feet, which quicken for a while."""
    ticks = np.cumsum(np.interp(np.arange(44), [12, 30], [0.6, 0.35]) * random.normal(1, 0.01, 44))
    stride = ticks[2:] - ticks[:-2]
    columns = {
        "side": np.array(list(itertools.islice(itertools.cycle(("left", "right")), len(stride)))),
        "start": ticks[:-2],
        "stride": stride,
        "stance": 0.6 * stride,
        "swing": 0.4 * stride,
        "steady": np.ones(len(stride)),
    }
    columns |= {name: random.uniform(0.4, 0.6, len(stride)) for name in port.channels if name not in columns}
    channels = [Channel(name, type="text" if name == "side" else "number") for name in columns]
    return Stream(Spec(kind, channels), Events(ticks[2:], columns))
