"""Playing a source at real time, in a device's protocol."""

import contextlib
import math
import time
from collections.abc import Callable, Generator, Mapping
from pathlib import Path

import numpy as np

from framework.errors import InputError, suggest
from framework.live.lines import Line
from framework.live.profiles import Emulator
from framework.nodes.base import Node, Source, by_port
from framework.nodes.context import Context
from framework.nodes.settings import paths_in, settings_of
from framework.pipeline.building import require_file
from framework.registry import Registry
from framework.runtime.alignment import Aligner
from framework.runtime.graph import describe
from framework.streams.blocks import Signal

# In seconds.
_LEAD_IN = 0.3  # a driver throws away what it finds on opening, and may have commands to send
_LINGER = 0.5  # for the last samples to be read
_IDLE = 0.02


def _emulator(device: str, registry: Registry) -> type[Emulator]:
    offers = registry.offers("device")
    if device in offers and (emulator := offers[device].load().emulator):
        found: type[Emulator] = emulator
        return found
    able = []
    for name, offer in offers.items():
        with contextlib.suppress(InputError):
            able += [name] if offer.load().emulator else []
    if device in registry.offers("node"):
        raise InputError(
            f"'{device}' has no emulator; a pseudo-terminal has no radio or modem lines. "
            f"Choose from: {', '.join(able)}."
        )
    raise InputError(f"unknown device '{device}'. {suggest(device, able)}")


class Emulation:
    """`settings` go to the file node or the simulator. `stream` picks one of its ports."""

    def __init__(
        self,
        device: str,
        file: Path | None,
        settings: Mapping[str, object],
        stream: str | None,
        warn: Callable[[str], None],
    ) -> None:
        registry = Registry()
        self._make = _emulator(device, registry)
        uses, given = ("file", {"path": file}) if file else self._make.simulator
        cls = registry.find("node", uses)
        declared = settings_of(cls)
        if unknown := [name for name in settings if name not in declared]:
            raise InputError(f"'{uses}' has no setting '{unknown[0]}'. {suggest(unknown[0], declared)}")
        self._source: Source = cls(**{**given, **settings})
        for name, info in declared.items():
            for path in paths_in(getattr(self._source, name)) if info.must_exist else ():
                require_file(path)
        self._context = Context({}, warn, registry)
        describe(self._source, self._context)
        signals = {port: spec for port, spec in self._context.outputs.items() if spec.kind.form == "signal"}
        if stream is not None and stream not in signals:
            raise InputError(f"there is no stream '{stream}'. {suggest(stream, signals)}")
        self._specs = {port: spec for port, spec in signals.items() if stream in (None, port)}
        emulator = self._make(self._specs)
        self.ports, self.settings = emulator.ports, emulator.settings

    def play(self, line: Line) -> None:
        """Play from the start each time that the port is opened, until it was played to the end."""
        while not self.play_once(line):
            pass

    def play_once(self, line: Line) -> bool:
        """Wait for the port to be opened, and play. False if it was closed before the end."""
        while (said := line.receive(_IDLE)) is None:
            pass
        emulator = self._make(self._specs)
        line.send(emulator.answer(said))

        def listen(until: float) -> bool:
            """False if the port was closed."""
            while True:
                left = until - time.perf_counter()
                if (data := line.receive(max(0.0, min(left, _IDLE)))) is None:
                    return False
                if data:
                    line.send(emulator.answer(data))
                if left <= _IDLE and not data:
                    return True

        began: float | None = None
        if not listen(time.perf_counter() + _LEAD_IN):
            return False
        with contextlib.closing(self._rows()) as rows:
            for moment, values in rows:
                if began is None:
                    began, first = time.perf_counter(), moment
                if not listen(began + moment - first):
                    return False
                line.send(emulator.encode(moment - first, values))
        listen(time.perf_counter() + _LINGER)
        return True

    def _rows(self) -> Generator[tuple[float, list[float]], None, None]:
        """The samples on the fastest stream's clock. Where any value is unknown, the device is silent."""
        aligner = Aligner(Node(), {port: self._specs[port] for port in self.ports})
        reached = dict.fromkeys(self.ports, -math.inf)

        def released(through: float) -> list[tuple[float, list[float]]]:
            signals = [block for block in aligner.release(through).values() if isinstance(block, Signal)]
            if not signals:
                return []
            values = np.hstack([signal.values for signal in signals])
            known = np.isfinite(values).all(axis=1)
            return list(zip(signals[0].time[known].tolist(), values[known].tolist(), strict=True))

        for made in self._source.read(self._context):
            for port, block in by_port(made, self._context.outputs).items():
                if port in reached and isinstance(block, Signal) and len(block):
                    aligner.add(port, block)
                    reached[port] = float(block.time[-1])
            yield from released(min(reached.values()))
        yield from released(math.inf)
