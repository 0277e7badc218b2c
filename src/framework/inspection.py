"""What is in a recording, and the `file` node that reads it."""

import math
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from framework.errors import InputError, suggest
from framework.nodes.context import Context
from framework.nodes.settings import settings_of, written_settings
from framework.pipeline.building import require_file
from framework.pipeline.pasting import as_yaml
from framework.registry import Registry
from framework.runtime.gaps import GapMarker
from framework.streams.blocks import Events, Signal
from framework.streams.health import Health
from framework.streams.spec import Spec

IDENTITY = {"format": "framework-inspection", "version": 1}


class _Tally:
    """What passes through one port."""

    def __init__(self, spec: Spec) -> None:
        self.spec, self.rows, self.first, self.last = spec, 0, math.inf, -math.inf
        self.marker, self.health = GapMarker(spec), Health(spec)

    def add(self, block: object) -> None:
        if isinstance(block, Signal | Events) and len(block):
            self.first, self.last = min(self.first, float(block.time[0])), float(block.time[-1])
            self.rows += len(block)
        if isinstance(block, Signal) and len(block):
            self.health.add(self.marker.mark(block).values)

    def facts(self, port: str, timed: bool) -> dict[str, Any]:
        spec, is_signal = self.spec, self.spec.kind.form == "signal"
        loss = attrs.asdict(self.marker.loss) | ({} if is_signal else {"samples": self.rows})
        return {
            "port": port,
            "kind": spec.kind.name,
            "form": spec.kind.form,
            "side": spec.side,
            "rate": spec.rate if timed else None,
            "start": round(self.first, 6) if timed and self.rows else None,
            "duration": round(self.last - self.first, 6) if timed and self.rows else None,
            **loss,
            "first_gap": loss["first_gap"] if timed else None,
            "has_layout": spec.layout is not None,
            "channels": [
                {
                    "name": c.name,
                    "unit": None if c.unit == "?" else c.unit,
                    "min": _plain(low),
                    "max": _plain(high),
                }
                for c, low, high in zip(spec.channels, self.health.low, self.health.high, strict=True)
            ],
            "suspect": [{"channels": names, "reason": why} for why, names in self.health.suspects().items()]
            if is_signal
            else [],
        }


def _plain(value: float) -> float | None:
    return float(f"{value:.10g}") if np.isfinite(value) else None


def inspect_file(
    path: str | os.PathLike[str],
    settings: Mapping[str, object] | None = None,
    *,
    progress: Callable[[float, float | None], None] | None = None,
) -> dict[str, Any]:
    """Read a recording through, with these `settings` of the `file` node, and describe it as plain data.

    A setting that the file still needs is listed under `needs`, and what hangs on it is `None`. A fault
    part-way is given as `error`, beside what came before it. A file that cannot be read at all raises
    `InputError`.
    """
    path, registry, said = Path(path), Registry(), dict[str, None]()
    require_file(path)
    cls = registry.find("node", "file")
    known = [name for name in settings_of(cls) if name != "path"]
    if unknown := [name for name in settings or () if name not in known]:
        raise InputError(f"the file node has no setting '{unknown[0]}'. {suggest(unknown[0], known)}")
    node = cls(path=path, **(settings or {}))
    context = Context({}, said.setdefault, registry)
    survey = node.survey(context)
    context.outputs = survey["specs"]
    tallies, error = {port: _Tally(spec) for port, spec in context.outputs.items()}, None
    try:
        for made in node.read(context):
            for port, block in (
                made.items() if isinstance(made, Mapping) else zip(tallies, [made], strict=False)
            ):
                tallies[port].add(block)
            if progress:
                progress(max(0, *(tally.last - tally.first for tally in tallies.values())), context.progress)
    except InputError as fault:
        error = str(fault)
    needs = [{key: need[key] for key in ("setting", "value", "hint")} for need in survey["needs"]]
    given = {k: v for k, v in written_settings(node, Path.as_posix).items() if v is not None}
    given |= {need["setting"]: need["value"] for need in needs}
    return {
        **IDENTITY,
        "path": str(path),
        "file_format": survey["format"],
        "about": survey["about"],
        "streams": [
            tally.facts(port, survey["timed"]) | {"same_as": survey["same"].get(port)}
            for port, tally in tallies.items()
        ],
        "warnings": list(said),
        "error": error,
        "needs": needs,
        "blank": survey["blank"],
        "node": _node(given, {need["setting"]: need["hint"] for need in needs}),
    }


def _node(settings: Mapping[str, Any], hints: Mapping[str, str]) -> str:
    lines = [
        f"      {name}: {as_yaml(value)}" + (f"  # {hints[name]}" if name in hints else "")
        for name, value in settings.items()
    ]
    return "\n".join(["  recording:", "    uses: file", "    with:", *lines]) + "\n"
