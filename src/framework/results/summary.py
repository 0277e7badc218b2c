"""The content of `summary.json`."""

import math
from collections.abc import Mapping
from typing import Any

import attrs

from framework.results.result import Result
from framework.streams.spec import Channel, Spec

IDENTITY = {"format": "framework-results", "version": 1}


def _value(channel: Channel, value: Any) -> float | str | None:
    if isinstance(value, str):
        return value
    if not math.isfinite(value):
        return None
    return int(value) if channel.type in ("count", "flag") else float(f"{value:.10g}")


def summarise(result: Result, specs: Mapping[str, Spec]) -> dict[str, Any]:
    """Everything about a run but its tables."""
    return {
        "status": result.status,
        "error": result.error,
        "duration": round(result.duration, 6),
        "summaries": {
            name: {channel.name: _value(channel, stream[channel.name]) for channel in stream.spec.channels}
            for name, stream in result.streams.items()
        },
        "warnings": result.warnings,
        "loss": result.loss,
        "outputs": {
            name: {
                "kind": spec.kind.name,
                "form": spec.kind.form,
                "file": result.tables[name].name if name in result.tables else None,
                "files": [path.name for path in result.files.get(name, ())],
                "rows": result.rows.get(name),
                "rate": spec.rate,
                "side": spec.side,
                "layout": attrs.asdict(spec.layout) if spec.layout else None,
                "channels": [attrs.asdict(channel) for channel in spec.channels],
            }
            for name, spec in specs.items()
        },
        "provenance": result.provenance,
    }
