"""Giving each fittable node its model, once that is known to suit it."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from framework.errors import InputError, Problem, explain
from framework.fitting import store
from framework.nodes.base import Source, plain_name
from framework.nodes.fitting import Fittable
from framework.nodes.settings import Setting, written_settings
from framework.pipeline.document import place_of
from framework.pipeline.draft import NodeDraft
from framework.runtime.graph import Vertex

_PATH = Setting(None, type=Path)


def model_path(draft: NodeDraft) -> Path | None:
    """The file under a node's `model` key."""
    try:
        return None if draft.model is None else Path(_PATH.convert(draft.model))
    except InputError as error:
        raise InputError(f"'model' of node '{draft.name}': {error}") from None


def fitter_name(draft: NodeDraft) -> str:
    """The name by which a model knows its node, wherever the plugin is installed."""
    return draft.uses.rpartition("/")[2] if isinstance(draft.uses, str) else plain_name(type(draft.uses))


def _fingerprint(path: Path) -> str:
    """A file by its content, so that a model can move to another folder or computer with its pipeline."""
    try:
        return "sha256 " + hashlib.sha256(b" ".join(path.read_bytes().split())).hexdigest()[:12]
    except OSError:
        return path.name


def fitted_settings(name: str, vertices: Mapping[str, Vertex]) -> dict[str, dict[str, Any]]:
    """The settings that a node's model depends on: its own, and those between it and the sources."""
    found: dict[str, dict[str, Any]] = {}
    waiting = [name]
    while waiting:
        vertex = vertices[waiting.pop()]
        if vertex.name not in found and not isinstance(vertex.node, Source):
            free = vertex.node.run_settings if isinstance(vertex.node, Fittable) and not found else ()
            written = written_settings(vertex.node, _fingerprint)
            found[vertex.name] = {key: value for key, value in written.items() if key not in free}
            waiting += [address.node for address in vertex.inputs.values()]
    return {"" if node == name else node: settings for node, settings in found.items()}


def attach_model(draft: NodeDraft, vertices: Mapping[str, Vertex], unfitted: list[Problem]) -> Problem | None:
    """Put a node's model in its context. A missing model goes to `unfitted`; a wrong one is returned."""
    vertex = vertices[draft.name]
    node, place = vertex.node, place_of(draft.model, draft.name)
    assert isinstance(node, Fittable)
    try:
        path = model_path(draft)
        record = draft.fitted or (store.load(path) if path and path.exists() else None)
    except InputError as error:
        return Problem(str(error), place)
    if not record:
        if path or node.needs_model:
            missing = f"there is no {path}" if path else "it has no 'model'"
            message = f"node '{draft.name}' is not fitted: {missing}. Run 'framework fit' on this pipeline."
            unfitted.append(Problem(message, place))
        return None
    subject, remedy = f"the model {path or 'in memory'}", "Run 'framework fit' on recordings like this one"
    if record.uses != fitter_name(draft):
        return Problem(
            f"{subject} is for '{record.uses}', but node '{draft.name}' uses '{fitter_name(draft)}'. "
            "Run 'framework fit', or name another file under 'model'.",
            place,
        )
    try:
        node.check_model(vertex.context, record.model)
    except InputError as error:
        return Problem(f"{subject} does not suit node '{draft.name}': {error} {remedy}.", place)
    except Exception as error:
        return Problem(
            f"{subject} has parameters that do not fit together ({explain(error)}). Fit it again.", place
        )
    for name, settings in fitted_settings(draft.name, vertices).items():
        for key, value in settings.items():
            if (then := record.settings.get(name, {}).get(key, value)) != value:
                owner = f" of node '{name}'" if name else ""
                vertex.context.warn(
                    f"{subject} was fitted with '{key}'{owner} at {_shown(then)}, which is now "
                    f"{_shown(value)}. The model stays as it was until you run 'framework fit' again."
                )
    vertex.context.model = record.model
    vertex.provenance["model"] = {"file": str(path.resolve()) if path else None, "sha256": record.digest}
    vertex.provenance["fit"] = {
        "recordings": record.model.recordings,
        "scores": store.plain_scores(record.model),
        "scored_on": record.model.scored_on,
        "warnings": record.model.warnings,
    }
    return None


def _shown(value: object) -> str:
    return "unset" if value is None else str(value)
