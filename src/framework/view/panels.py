"""Which streams the page shows, and their newest samples in the form that it takes."""

import itertools
import math
from typing import Any

import attrs
import numpy as np

from framework.nodes.base import Source
from framework.report import words
from framework.runtime.graph import Address, Graph
from framework.streams.blocks import Array, Signal
from framework.streams.spec import Spec

WINDOW = 10.0  # seconds on the page
_MOST_PANELS = 32
_MOST_LINES = 9
_RATE = 100  # samples a second, above which only each bin's extremes are sent


def signals_of(graph: Graph) -> dict[Address, Spec]:
    """The signals that are kept or feed a sink, and those in use that are a source's or a single flag."""
    wired = {address for v in graph.vertices.values() for address in v.inputs.values()}
    to_sinks = {a for v in graph.vertices.values() if not v.context.outputs for a in v.inputs.values()}
    found = {}
    for name, vertex in graph.vertices.items():
        for port, spec in vertex.context.outputs.items():
            address = Address(name, port)
            is_telling = isinstance(vertex.node, Source) or (len(spec.channels) == 1 and _are_flags(spec))
            is_used = address in wired or not (graph.outputs or wired)  # a take that is only recorded
            if spec.kind.form == "signal" and (
                address in to_sinks or address in graph.outputs.values() or (is_used and is_telling)
            ):
                found[address] = spec
    first = sorted(found, key=lambda address: address not in to_sinks)[:_MOST_PANELS]
    return {address: spec for address, spec in found.items() if address in first}


def _are_flags(spec: Spec) -> bool:
    return all(channel.type == "flag" for channel in spec.channels)


@attrs.frozen
class Panel:
    """One signal. Of many channels that share a unit, the mean and the highest are drawn; else the first."""

    address: Address
    spec: Spec

    @property
    def _is_pooled(self) -> bool:
        channels = self.spec.channels
        is_many = len(channels) > _MOST_LINES or (len(channels) > 2 and bool(self.spec.layout))
        return is_many and len({channel.unit for channel in channels}) == 1 and not _are_flags(self.spec)

    def describe(self) -> dict[str, Any]:
        spec = self.spec
        lines = [(c.name, c.unit, words.split_side(c.name)[0]) for c in spec.channels[:_MOST_LINES]]
        if self._is_pooled:
            lines = [(name, spec.channels[0].unit, None) for name in ("highest", "mean")]
        has_map = spec.layout and not _are_flags(spec)
        return {
            "name": str(self.address),
            "kind": spec.kind.name,
            "side": spec.side,
            "flags": _are_flags(spec),
            "hidden": 0 if self._is_pooled else len(spec.channels) - len(lines),
            "lines": [{"name": n, "unit": words.unit(u), "side": side or spec.side} for n, u, side in lines],
            "map": {"x": spec.layout.x, "y": spec.layout.y} if spec.layout and has_map else None,
        }

    def news(self, blocks: list[Signal]) -> dict[str, Any]:
        """From blocks that are not empty. What would already have scrolled off the page is left out."""
        start = blocks[-1].time[-1] - WINDOW
        recent = list(itertools.takewhile(lambda block: block.time[-1] >= start, reversed(blocks)))[::-1]
        recent[0] = recent[0][recent[0].time.searchsorted(start) :]
        time = np.concatenate([block.time for block in recent])
        values = np.concatenate([block.values for block in recent])
        lines = values[:, :_MOST_LINES]
        if self._is_pooled:
            known = np.isfinite(values)
            mean = np.where(known, values, 0).sum(axis=1) / np.where(
                known.any(axis=1), known.sum(axis=1), np.nan
            )
            lines = np.column_stack((np.fmax.reduce(values, axis=1), mean))
        if len(time) > 4 + 2 * _RATE * (time[-1] - time[0]):
            time, lines = _extremes(time, lines)
        news = {"time": time.round(4).tolist(), "lines": [_numbers(line) for line in lines.T]}
        return news | ({"cells": _numbers(values[-1])} if self.spec.layout else {})


def _extremes(time: Array, lines: Array) -> tuple[Array, Array]:
    """Each bin's least and greatest values, unknown if it holds a gap, and then the newest row."""
    starts = np.flatnonzero(np.diff(np.floor(time * _RATE), prepend=-np.inf))
    both = np.stack((np.minimum.reduceat(lines, starts), np.maximum.reduceat(lines, starts)), axis=1)
    return np.append(time[starts].repeat(2), time[-1]), np.vstack(
        (both.reshape(-1, lines.shape[1]), lines[-1])
    )


def _numbers(values: Array) -> list[float | None]:
    return [float(f"{value:.5g}") if math.isfinite(value) else None for value in values.tolist()]
