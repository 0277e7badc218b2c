"""Finding the mistakes that would fail every run, before any is made."""

from collections.abc import Collection, Mapping
from pathlib import Path

from framework.errors import InputError, PipelineError, Problem
from framework.nodes.base import Source
from framework.pipeline.checker import check, fittable_nodes, node_classes, sinks_of
from framework.pipeline.document import place_of
from framework.pipeline.draft import NodeDraft
from framework.pipeline.loader import load_draft
from framework.pipeline.models import model_path
from framework.pipeline.params import Unresolved


def live_problem(node: NodeDraft) -> Problem:
    return Problem(
        f"a batch takes recordings, but '{node.name}' is live. Record it, and use a 'file' node instead.",
        place_of(node.uses, node.name),
    )


def common_problems(pipeline: Path, params: Mapping[str, object], varied: Collection[str]) -> list[Problem]:
    """What is wrong with a pipeline, whatever values the `varied` params take."""
    try:
        draft = load_draft(pipeline, {**params, **dict.fromkeys(varied, Unresolved)})
        classes = node_classes(draft)
        ends = [*draft.named_nodes(draft.outputs.values()), *sinks_of(classes)]
        needed = draft.feeding(ends)
        if live := [
            live_problem(draft.nodes[name])
            for name, cls in classes.items()
            if name in needed and issubclass(cls, Source) and cls.live is True
        ]:
            return live
        check(draft)
        return _unfitted([draft.nodes[name] for name in fittable_nodes(draft, classes) if name in needed])
    except PipelineError as error:
        return list(error.problems)
    except InputError as error:
        return [Problem(str(error))]


def _unfitted(nodes: list[NodeDraft]) -> list[Problem]:
    """One missing model may belong to a node that the recordings leave out. With none, nobody ran `fit`."""
    if any(node.model is Unresolved or ((path := model_path(node)) and path.exists()) for node in nodes):
        return []
    return [
        Problem(
            f"node '{node.name}' is not fitted. Run 'framework fit' on this pipeline.",
            place_of(node.model, node.name),
        )
        for node in nodes
    ]
