"""The outcome of a check as plain data, for other programs."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from framework.errors import PipelineError, Problem
from framework.pipeline.checker import check
from framework.pipeline.diagram import mermaid
from framework.pipeline.loader import load_draft
from framework.streams.spec import Spec

IDENTITY = {"format": "framework-check", "version": 1}


def check_pipeline(
    path: str | os.PathLike[str], params: Mapping[str, object] | None = None
) -> dict[str, Any]:
    """Check a pipeline file, and return what `framework check --json` prints. Mistakes are not raised."""
    found: dict[str, Any] = {
        **IDENTITY,
        "pipeline": str(path),
        "status": "broken",
        "problems": [],
        "unfitted": [],
        "warnings": [],
        "nodes": {},
        "outputs": {},
        "mermaid": None,
    }
    try:
        draft = load_draft(Path(path), params or {})
        graph = check(draft)
    except PipelineError as error:
        return found | {"problems": list(map(_problem, error.problems))}
    nodes = {
        name: {
            "uses": vertex.uses,
            "inputs": {str(port): str(address) for port, address in vertex.inputs.items()},
            "outputs": {port: _spec(spec) for port, spec in vertex.context.outputs.items()},
        }
        for name, vertex in graph.vertices.items()
    }
    return found | {
        "status": "unfitted" if graph.unfitted else "ready",
        "unfitted": list(map(_problem, graph.unfitted)),
        "warnings": graph.warnings.lines(),
        "nodes": nodes,
        "outputs": {
            name: {"stream": str(graph.outputs[name]), **_spec(spec)}
            for name, spec in graph.output_specs().items()
        },
        "mermaid": mermaid(draft, graph),
    }


def _problem(problem: Problem) -> dict[str, Any]:
    file, line, column = problem.place or (None, 0, 0)
    return {"file": file, "line": line or None, "column": column or None, "message": problem.message}


def _spec(spec: Spec) -> dict[str, Any]:
    return {
        "kind": spec.kind.name,
        "form": spec.kind.form,
        "rate": spec.rate and float(spec.rate),
        "side": spec.side,
        "channels": [{"name": c.name, "unit": c.unit, "type": c.type, "doc": c.doc} for c in spec.channels],
    }
