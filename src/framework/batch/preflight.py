"""Finding the mistakes that would fail every run, before any is made."""

from collections.abc import Collection, Mapping
from pathlib import Path

from framework.errors import InputError, PipelineError, Problem
from framework.nodes.base import Source
from framework.pipeline.building import node_class
from framework.pipeline.checker import check, fittable_nodes
from framework.pipeline.document import place_of
from framework.pipeline.draft import Draft, NodeDraft
from framework.pipeline.loader import load_draft
from framework.pipeline.models import model_path
from framework.pipeline.params import Unresolved
from framework.registry import Registry


def live_problem(node: NodeDraft) -> Problem:
    return Problem(
        f"a batch takes recordings, but '{node.name}' is live. Record it, and use a 'file' node instead.",
        place_of(node.uses, node.name),
    )


def common_problems(pipeline: Path, params: Mapping[str, object], varied: Collection[str]) -> list[Problem]:
    """What is wrong with a pipeline, whatever values the `varied` params take."""
    try:
        draft = load_draft(pipeline, {**params, **dict.fromkeys(varied, Unresolved)})
        fittable = fittable_nodes(draft)
        if live := _live(draft):
            return live
        check(draft)
        return _unfitted(draft, fittable)
    except PipelineError as error:
        return list(error.problems)
    except InputError as error:
        return [Problem(str(error))]


def _live(draft: Draft) -> list[Problem]:
    registry = Registry()
    for path, _ in draft.plugins:
        registry.add_file(path)
    needed = draft.feeding(draft.named_nodes(draft.outputs.values()))
    return [
        live_problem(node)
        for name, node in draft.nodes.items()
        if name in needed
        and (cls := node_class(node, registry, []))
        and issubclass(cls, Source)
        and cls.live is True
    ]


def _unfitted(draft: Draft, fittable: list[str]) -> list[Problem]:
    """One missing model may belong to a node that the recordings leave out. With none, nobody ran `fit`."""
    needed = draft.feeding(draft.named_nodes(draft.outputs.values()))
    nodes = [draft.nodes[name] for name in fittable if name in needed]
    if any(node.model is Unresolved or ((path := model_path(node)) and path.exists()) for node in nodes):
        return []
    return [
        Problem(
            f"node '{node.name}' is not fitted. Run 'framework fit' on this pipeline.",
            place_of(node.model, node.name),
        )
        for node in nodes
    ]
