"""Bringing a node's inputs together in time, so that no node has to buffer."""

import math
from collections.abc import Mapping

import attrs
import numpy as np

from framework.nodes.base import Node
from framework.streams.blocks import SAME_TIME, Block, Signal, Summary, between, empty, join
from framework.streams.spec import Spec
from framework.streams.stream import Stream


def _clock_port(node: Node, specs: Mapping[str, Spec]) -> str | None:
    """The input whose times the other signals are put on, if the node wants that."""
    signals = [port for port, spec in specs.items() if spec.kind.form == "signal"]
    if node.align != "samples" or len(signals) < 2:
        return None
    return max(signals, key=lambda port: specs[port].rate or 0)


def aligned_specs(node: Node, specs: Mapping[str, Spec]) -> dict[str, Spec]:
    """The input specs as the node will see them."""
    if not (clock := _clock_port(node, specs)):
        return dict(specs)
    rate, max_gap = specs[clock].rate, specs[clock].max_gap
    return {
        port: attrs.evolve(spec, rate=rate, max_gap=max_gap) if spec.kind.form == "signal" else spec
        for port, spec in specs.items()
    }


class _Hold:
    """Reads a signal on another clock: each tick gets the latest sample, so nothing looks ahead.

    A tick is unknown before the first sample, once the latest is stale, and if a gap began since the
    tick before, however short that gap was.
    """

    def __init__(self, spec: Spec) -> None:
        self._stale_after = spec.longest_step
        self._time = -math.inf
        self._row = np.full(len(spec.channels), np.nan)
        self._unseen_gap = np.zeros(len(spec.channels), dtype=bool)

    def at(self, ticks: Signal, signal: Signal) -> Signal:
        # Comparing bytes takes a tenth of the time of `array_equal` and `any` on a few values.
        if (
            len(signal)
            and ticks.time.tobytes() == signal.time.tobytes()
            and 1 not in self._unseen_gap.tobytes()
        ):
            self._time, self._row = signal.time[-1], signal.values[-1].copy()
            return signal
        time = np.concatenate(([self._time], signal.time))
        values = np.vstack((self._row, signal.values))
        latest = time.searchsorted(ticks.time + SAME_TIME, "right") - 1
        unknown = np.cumsum(np.vstack((self._unseen_gap, np.isnan(signal.values))), axis=0)
        seen = np.vstack((np.zeros_like(unknown[0]), unknown[latest]))
        held = values[latest]
        held[seen[1:] > seen[:-1]] = np.nan
        held[ticks.time - time[latest] > self._stale_after] = np.nan
        self._time, self._row, self._unseen_gap = time[-1], values[-1].copy(), unknown[-1] > seen[-1]
        return Signal(ticks.time, held)


class Aligner:
    """Holds back each input until all of them have come equally far."""

    def __init__(self, node: Node, specs: Mapping[str, Spec]) -> None:
        self._specs = specs
        self._waiting: dict[str, list[Block]] = {port: [] for port in specs}
        self._released = -math.inf
        self._clock = _clock_port(node, specs)
        self._holds = {
            port: _Hold(spec)
            for port, spec in specs.items()
            if self._clock not in (None, port) and spec.kind.form == "signal"
        }

    def add(self, port: str, block: Block) -> None:
        self._waiting[port].append(block)

    def release(self, through: float) -> dict[str, Block]:
        """A block for each input with all that waits up to `through`; nothing if time has not moved."""
        if through <= self._released:
            return {}
        self._released = through
        blocks = {}
        for port, spec in self._specs.items():
            if not self._waiting[port]:
                blocks[port] = empty(spec)
                continue
            whole = join(spec, self._waiting[port])
            ready = through == math.inf or not (isinstance(whole, Summary) or whole.time.item(-1) > through)
            blocks[port] = whole if ready else between(whole, -math.inf, through)
            rest = None if ready else between(whole, through, math.inf)
            self._waiting[port] = [rest] if rest else []
        for port, hold in self._holds.items():
            ticks, signal = blocks[self._clock or port], blocks[port]
            assert isinstance(ticks, Signal) and isinstance(signal, Signal)
            blocks[port] = hold.at(ticks, signal)
        return blocks


def aligned_streams(node: Node, streams: Mapping[str, Stream]) -> dict[str, Stream]:
    """Whole inputs as the node will see them."""
    specs = {port: stream.spec for port, stream in streams.items()}
    aligner = Aligner(node, specs)
    for port, stream in streams.items():
        if len(stream):
            aligner.add(port, stream.data)
    blocks = aligner.release(math.inf)
    return {port: Stream(spec, blocks[port]) for port, spec in aligned_specs(node, specs).items()}
