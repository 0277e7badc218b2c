"""The checks that concern live sources, and putting a recording in their place."""

from collections.abc import Mapping
from pathlib import Path

import attrs

from framework.errors import InputError, Problem
from framework.nodes.base import Node, Source
from framework.pipeline.document import place_of
from framework.pipeline.draft import Draft
from framework.recording.reader import Take
from framework.recording.replay import Replay
from framework.recording.source import Recording
from framework.runtime.graph import Vertex
from framework.streams.spec import Spec


def plan_replay(path: Path, classes: Mapping[str, type[Node]]) -> Replay:
    """Match a take's sources to the live nodes by name; in a pipeline without any, to its other sources."""
    take = Take.open(path)
    sources = {name: cls for name, cls in classes.items() if issubclass(cls, Source)}
    live = [name for name, cls in sources.items() if cls.live]
    wanted = live or list(sources)
    if len(wanted) == len(take.sources) == 1:
        return Replay(take, {wanted[0]: next(iter(take.sources))})
    matched = {name: name for name in wanted if name in take.sources}
    if not (matched or live):
        raise InputError(
            f"{path} holds {', '.join(take.sources)}, but the pipeline's sources are {', '.join(sources)}. "
            "Give them the same names."
        )
    return Replay(take, matched)


def _essence(specs: Mapping[str, Spec]) -> dict[str, Spec]:
    return {port: attrs.evolve(spec, layout=None, max_gap=None) for port, spec in specs.items()}


def replayed(vertex: Vertex, replay: Replay) -> Vertex:
    """A vertex with its recording in place. A `layout` or `max_gap` that was corrected since then counts."""
    if not (source := replay.sources.get(vertex.name)):
        return vertex
    take, context = replay.take, vertex.context
    if _essence(take.sources[source]) != _essence(context.outputs):
        context.outputs = take.sources[source]
        context.warn(f"{take.path} has other streams than this node describes; it is replayed as recorded.")
    return attrs.evolve(
        vertex, node=Recording(path=take.path, source=source), provenance={"recorded": take.nodes[source]}
    )


def live_problems(
    draft: Draft, needed: Mapping[str, Vertex], fitting: bool, replay: Replay | None
) -> list[Problem]:
    """What cannot be done with the sources that are still live."""
    live = [name for name, vertex in needed.items() if isinstance(vertex.node, Source) and vertex.node.live]
    found = {}
    if replay:
        for name in live:
            found[name] = (
                f"{replay.take.path} has no source '{name}', only {', '.join(replay.take.sources)}. Give the "
                "node its recorded name, or record a take of every source with --record-only."
            )
    elif live:
        if fitting:
            found[live[0]] = (
                f"fitting takes recordings, but '{live[0]}' is live. Record a take with 'framework run "
                "--record take.mcap --record-only', then add '--replay take.mcap' here."
            )
        for name, vertex in needed.items():
            if vertex.node.whole_recording and not fitting:
                other = vertex.node.streaming_counterpart
                found[name] = (
                    f"'{vertex.uses}' needs the whole recording, but '{live[0]}' is live. "
                    + (f"Use '{other}' instead, or run" if other else "Run")
                    + " it on a recording: --record with --record-only, then --replay."
                )
    return [Problem(message, place_of(draft.nodes[name].uses)) for name, message in found.items()]
