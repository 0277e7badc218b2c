"""From `fit:` or a manifest to the streams that a node learns from."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import attrs

from framework.errors import InputError, PipelineError, Problem, RunError
from framework.nodes.fitting import Trial
from framework.pipeline.document import place_of
from framework.pipeline.draft import Draft
from framework.pipeline.variants import Variant, expand_globs, read_manifest
from framework.runtime.alignment import aligned_streams
from framework.runtime.graph import Graph
from framework.runtime.run import run

DEFAULT = "training"


class Plan(NamedTuple):
    """A trial before it is read."""

    name: str
    variant: Variant

    @property
    def label(self) -> str:
        return f"{self.name} ({self.variant.label})" if self.variant.label else self.name


def plan_trials(
    draft: Draft, trials: Mapping[str, Mapping[str, object]], manifest: Path | None
) -> list[Plan]:
    """With neither trials nor a manifest, the pipeline as it stands is the one trial."""
    if manifest:
        return [
            Plan(row.extras.get("trial") or DEFAULT, row) for row in read_manifest(manifest, draft.params)
        ]
    plans, problems = [], []
    for name, params in (trials or {DEFAULT: {}}).items():
        try:
            plans += [Plan(str(name), variant) for variant in expand_globs(params)]
        except InputError as error:
            problems.append(Problem(f"trial '{name}': {error}", place_of(*params.values(), name)))
    if problems:
        raise PipelineError(problems)
    return plans


def read_trial(plan: Plan, graph: Graph, name: str) -> tuple[Trial, tuple[str, ...]]:
    """Run what feeds the node `name`. Also gives the warnings of that run."""
    vertex = graph.vertices[name]
    feeders = attrs.evolve(
        graph,
        vertices={key: other for key, other in graph.vertices.items() if key != name},
        outputs={**vertex.inputs, **vertex.teach},
    )
    try:
        result = run(feeders, None, math.inf)
    except RunError as error:
        error.result = None
        error.add_note(f"This was in trial {plan.label}.")
        raise
    if result.status == "stopped":
        raise KeyboardInterrupt
    streams = {
        **result.streams,
        **aligned_streams(vertex.node, {port: result[port] for port in vertex.inputs}),
    }
    texts = {key: str(value) for key, value in plan.variant.params.items()}
    trial = Trial(plan.name, streams, label=plan.label, params={**plan.variant.extras, **texts})
    return trial, result.warnings
