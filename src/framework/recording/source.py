"""A recording as an ordinary file."""

import math
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs

from framework.errors import InputError, suggest
from framework.nodes.base import FileFormat
from framework.nodes.context import Context
from framework.nodes.settings import setting
from framework.recording import layout
from framework.recording.reader import Take, opened
from framework.streams.blocks import SAME_TIME, Block, between
from framework.streams.spec import Spec

_ROWS = 4096


@attrs.frozen
class Recording(FileFormat):
    """An MCAP take from 'framework run --record'. Where sources share a port's name, it is SOURCE_PORT."""

    source: str | None = setting(None, doc="The one source to read. Unset, all are.")

    @classmethod
    def recognises(cls, path: Path) -> bool:
        try:
            with opened(path) as (content, _):
                return bool(content.read(len(layout.MAGIC)) == layout.MAGIC)
        except (OSError, EOFError, zlib.error):
            return False

    def _ports(self, take: Take) -> dict[tuple[str, str], str]:
        if self.source is not None and self.source not in take.sources:
            remedy = suggest(self.source, take.sources)
            raise InputError(f"{self.path} has no source '{self.source}'. {remedy}", setting="source")
        pairs = [
            (name, port) for name, own in take.sources.items() if self.source in (None, name) for port in own
        ]
        counts = Counter(port for _, port in pairs)
        return {(name, port): port if counts[port] == 1 else f"{name}_{port}" for name, port in pairs}

    def describe(self, context: Context) -> dict[str, Spec]:
        take = Take.open(self.path)
        return {own: take.sources[name][port] for (name, port), own in self._ports(take).items()}

    def read(self, context: Context) -> Iterator[dict[str, Block]]:
        take = Take.open(self.path)
        ports = self._ports(take)
        entries: dict[tuple[str, str], list[Any]] = defaultdict(list)
        firsts: dict[str, float] = {}

        def blocks() -> dict[str, Block]:
            made = {}
            for (name, port), own in entries.items():
                block = layout.block_of(take.sources[name][port], own)
                last = firsts.get(name, math.inf) + take.duration - 2 * SAME_TIME  # where the run ended
                made[ports[name, port]] = between(block, -math.inf, last)
            entries.clear()
            return made

        rows = 0
        for topic, message, share in take.messages(context.warn):
            name = topic.removeprefix(layout.SOURCES)
            for port, entry in message.get("ports", {}).items() if topic.startswith(layout.SOURCES) else ():
                if (name, port) in ports:
                    entries[name, port].append(entry)
                    if times := entry.get("time"):
                        rows += len(times)
                        firsts[name] = min(firsts.get(name, math.inf), times[0])
            if rows >= _ROWS:
                rows, context.progress = 0, share
                yield blocks()
        yield blocks()
