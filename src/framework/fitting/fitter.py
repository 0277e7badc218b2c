"""Fitting a pipeline's nodes in graph order."""

import graphlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import attrs

from framework.errors import InputError, PipelineError, Problem, RunError, explain, suggest
from framework.fitting import store
from framework.fitting.trials import Plan, read_trial
from framework.nodes.base import Source
from framework.nodes.context import Context
from framework.nodes.fitting import Fittable, Model, Trial, difference
from framework.pipeline.building import blame
from framework.pipeline.checker import check, fittable_nodes, node_classes
from framework.pipeline.document import place_of
from framework.pipeline.draft import Draft
from framework.pipeline.models import fitted_settings, fitter_name, model_path
from framework.runtime.graph import Graph

FitProgress = Callable[[str, float], None]
_TRIAL_WARNINGS = 12


def fit(
    draft: Draft,
    plans: Sequence[Plan],
    redraft: Callable[[Mapping[str, object]], Draft],
    progress: FitProgress | None = None,
) -> dict[str, store.Record]:
    """Fit every fittable node, then write the files. `redraft` gives the draft under other params."""
    names = _in_order(draft, fittable_nodes(draft, node_classes(draft)))
    if not names:
        raise InputError("no node of this pipeline has a model to fit. Run it with 'framework run'.")
    paths = _paths(draft, names)
    records: dict[str, store.Record] = {}
    for index, name in enumerate(names):
        chosen = _chosen(draft, name, plans)
        trials: list[Trial] = []
        first: Graph | None = None
        said: dict[str, str] = {}
        read: list[str] = []
        for done, plan in enumerate(chosen):
            if progress:
                progress(f"{name}: reading {plan.label}", (index + done / (len(chosen) + 1)) / len(names))
            if graph := _trial_graph(redraft(plan.variant.params), name, plan, records):
                trial, warnings = read_trial(plan, graph, name)
                trials.append(trial)
                first = first or graph
                _require_same_settings(name, first, graph, trials[0], plan)
                read += [path.name for path in _recordings(graph, plan)]
                said |= {text: f"trial {plan.label}: {text}" for text in warnings if text not in said}
        if first:  # there are none if the node hangs on a stream marked `?` that no trial has
            if progress:
                progress(f"{name}: fitting", (index + len(chosen) / (len(chosen) + 1)) / len(names))
            records[name] = _fit_node(draft, name, first, trials, list(said.values()), read)
    if not records:
        raise InputError(f"no trial has the streams that '{names[0]}' needs. Check the recordings.")
    store.save({path: records[name] for name, path in paths.items() if name in records})
    return records


def _in_order(draft: Draft, names: list[str]) -> list[str]:
    feeders = {name: draft.feeding([name], teachers=True) & set(names) - {name} for name in names}
    try:
        return list(graphlib.TopologicalSorter(feeders).static_order())
    except graphlib.CycleError as error:
        cycle = error.args[1]
        message = f"these nodes teach or feed each other: {' -> '.join(cycle)}. Teach one from a source."
        raise PipelineError([Problem(message, place_of(draft.nodes[cycle[0]].name))]) from None


def _paths(draft: Draft, names: list[str]) -> dict[str, Path]:
    """Where the models go, checked before the work of fitting."""
    paths: dict[str, Path] = {}
    problems = []
    for name in names:
        node = draft.nodes[name]
        try:
            if path := model_path(node):
                store.check_replaceable(path)
                if twin := [
                    n for n, p in paths.items() if str(p.resolve()).lower() == str(path.resolve()).lower()
                ]:
                    raise InputError(f"'{name}' and '{twin[0]}' share the model {path}. Give each its own.")
                paths[name] = path
            elif node.uses and getattr(node.name, "place", None):  # from Python, a model may stay in memory
                raise InputError(
                    f"node '{name}' needs a file for its model. Add 'model: models/{name}.json'."
                )
        except InputError as error:
            problems.append(Problem(str(error), place_of(node.model, node.name)))
    if problems:
        raise PipelineError(problems)
    return paths


def _chosen(draft: Draft, name: str, plans: Sequence[Plan]) -> list[Plan]:
    wanted, known = draft.nodes[name].trials, dict.fromkeys(plan.name for plan in plans)
    if problems := [
        Problem(f"there is no trial '{trial}'. {suggest(trial, known)}", place_of(trial))
        for trial in wanted
        if trial not in known
    ]:
        raise PipelineError(problems)
    return [plan for plan in plans if not wanted or plan.name in wanted]


def _trial_graph(draft: Draft, name: str, plan: Plan, records: Mapping[str, store.Record]) -> Graph | None:
    for fitted, record in records.items():
        draft.nodes[fitted] = attrs.evolve(draft.nodes[fitted], fitted=record)
    try:
        graph = check(draft, fitting=name, replay=plan.replay)
    except PipelineError as error:
        error.add_note(f"This was in trial {plan.label}.")
        raise
    return graph if name in graph.vertices else None


def _recordings(graph: Graph, plan: Plan) -> list[Path]:
    sources = (vertex.node for vertex in graph.vertices.values() if isinstance(vertex.node, Source))
    paths = [getattr(source, "path", None) for source in sources]
    return [plan.replay] if plan.replay else [path for path in paths if isinstance(path, Path)]


def _require_same_settings(name: str, first: Graph, graph: Graph, trial: Trial, plan: Plan) -> None:
    one, other = (fitted_settings(name, own.vertices)[""] for own in (first, graph))
    for key, value in one.items():
        if other[key] != value:
            raise InputError(
                f"node '{name}' has one model, but its '{key}' is {value} in trial {trial.label} and "
                f"{other[key]} in {plan.label}. Give the trials one value, or fit a pipeline for each."
            )


def _fit_node(
    draft: Draft, name: str, graph: Graph, trials: list[Trial], said: list[str], read: list[str]
) -> store.Record:
    vertex = graph.vertices[name]
    node = vertex.node
    assert isinstance(node, Fittable)
    if len(said) > _TRIAL_WARNINGS:
        said[_TRIAL_WARNINGS:] = [
            f"{len(said) - _TRIAL_WARNINGS} more warnings from the trials are left out."
        ]
    context = Context(vertex.context.inputs, said.append, graph.registry)
    context.outputs = vertex.context.outputs
    try:
        model = fit_on(node, context, trials)
    except InputError as error:
        raise PipelineError([blame(draft.nodes[name], error)]) from error
    except (Exception, SystemExit) as error:
        raise RunError(f"node '{name}' failed while fitting: {explain(error)}", name) from error
    return store.Record(
        model=attrs.evolve(model, warnings=tuple(dict.fromkeys(said)), recordings=tuple(read)),
        uses=fitter_name(draft.nodes[name]),
        settings=fitted_settings(name, graph.vertices),
        trials=tuple(trial.label for trial in trials),
    )


def fit_on(node: Fittable, context: Context, trials: Sequence[Trial]) -> Model:
    """Call a node's `fit`, once the trials are known to be alike. `context` describes the first."""
    for trial in trials:
        for port, spec in context.inputs.items():
            given = trial.streams.get(port)
            if reason := difference(spec, given.spec) if given is not None else "a stream, but has none":
                raise InputError(
                    f"the trials differ: in {trial.label}, '{port}' would be fitted on {reason}. "
                    f"Use only recordings like {trials[0].label}.",
                    port=port,
                )
    model = node.fit(context, trials)
    if not isinstance(model, Model):
        raise TypeError(f"{type(node).__name__}.fit must return a framework.Model")
    return attrs.evolve(model, inputs=dict(context.inputs))
