"""From `fit:` or a manifest to the streams that a node learns from."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias

import attrs

from framework.errors import InputError, PipelineError, Problem, RunError, suggest
from framework.nodes.fitting import Trial
from framework.pipeline.document import place_of
from framework.pipeline.draft import Draft
from framework.pipeline.loader import load_draft
from framework.pipeline.variants import Variant, expand_globs, matches, read_manifest
from framework.runtime.alignment import aligned_streams
from framework.runtime.graph import Graph
from framework.runtime.run import run

DEFAULT = "training"

PathLike: TypeAlias = str | os.PathLike[str]
Takes: TypeAlias = PathLike | Sequence[PathLike] | Mapping[str, PathLike | Sequence[PathLike]]


class Plan(NamedTuple):
    """A trial before it is read."""

    name: str
    variant: Variant
    replay: Path | None = None

    @property
    def label(self) -> str:
        return f"{self.name} ({self.variant.label})" if self.variant.label else self.name


def plan_trials(
    draft: Draft, trials: Mapping[str, Mapping[str, object]], manifest: Path | None
) -> list[Plan]:
    """With neither trials nor a manifest, the pipeline as it stands is the one trial."""
    if manifest:
        return _plan_manifest(draft, manifest)
    plans, problems = [], []
    for name, params in (trials or {DEFAULT: {}}).items():
        try:
            plans += [Plan(str(name), variant) for variant in expand_globs(params)]
        except InputError as error:
            problems.append(Problem(f"trial '{name}': {error}", place_of(*params.values(), name)))
    if problems:
        raise PipelineError(problems)
    return plans


def _plan_manifest(draft: Draft, manifest: Path) -> list[Plan]:
    """A row is a trial or, if it sets what trials under `fit:` take their recordings from, those trials."""
    rows = read_manifest(manifest, draft.params)
    columns = {name for row in rows for name in row.params}
    assert draft.path  # only a file has params
    one, other = (load_draft(draft.path, dict.fromkeys(columns, word)).trials for word in "ab")
    fed = [name for name in one if one[name] != other[name]]
    plans = []
    for row in rows:
        if empty := columns - row.params.keys():
            raise InputError(f"{row.label}: '{min(empty)}' is empty. Fill it in, or remove the row.")
        if not fed:
            plans.append(Plan(row.extras.get("trial") or DEFAULT, row))
        for name in fed:
            filled = load_draft(draft.path, row.params).trials[name]
            own = {key: value for key, value in filled.items() if one[name][key] != other[name][key]}
            for variant in expand_globs({**draft.trials[name], **row.params, **own}):
                plans.append(Plan(str(name), attrs.evolve(row, params=variant.params)))
    return plans


def plan_replays(draft: Draft, trials: Mapping[str, Mapping[str, object]], takes: Takes) -> list[Plan]:
    """A plan for each take, under the params of its trial. A trial that has no take stays as it is."""
    trials = trials or {DEFAULT: {}}
    if not isinstance(takes, Mapping):
        if len(trials) > 1:
            raise InputError(
                f"the pipeline has the trials {', '.join(trials)}. Say which a take is for, as in "
                f"--replay {next(iter(trials))}=take.mcap."
            )
        takes = {next(iter(trials)): takes}
    if unknown := [name for name in takes if name not in trials]:
        raise InputError(f"there is no trial '{unknown[0]}'. {suggest(unknown[0], trials)}")
    plans = []
    for name, params in trials.items():
        if name not in takes:
            plans += plan_trials(draft, {name: params}, None)
            continue
        own = takes[name]
        patterns = [str(one) for one in ([own] if isinstance(own, str | os.PathLike) else own)]
        paths = [Path(path) for pattern in patterns for path in matches(pattern) or (pattern,)]
        plans += [Plan(str(name), Variant(params, label=path.name), path) for path in paths]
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
