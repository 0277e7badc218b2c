"""From a draft to a graph, finding every mistake on the way and reporting none twice."""

import functools
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from framework.errors import PipelineError, Place, Problem, suggest
from framework.nodes.base import Node, Source
from framework.nodes.context import Context
from framework.nodes.fitting import Fittable
from framework.nodes.ports import Inlet, Input, Output, Teach, ports_of, refusal, takes_kind
from framework.nodes.settings import paths_in, settings_of
from framework.pipeline.building import blame, build_node, node_class
from framework.pipeline.document import place_of
from framework.pipeline.draft import Draft, NodeDraft
from framework.pipeline.live import live_problems, plan_replay, replayed
from framework.pipeline.models import attach_model, model_path
from framework.pipeline.params import Unresolved
from framework.pipeline.plugins import add_plugins
from framework.pipeline.wiring import Wire, Wiring, kinds
from framework.recording.replay import Replay
from framework.registry import Registry
from framework.runtime.alignment import aligned_specs
from framework.runtime.graph import Address, Graph, Vertex, Warnings, describe
from framework.streams.kinds import Kind
from framework.streams.spec import Spec

_NAME = re.compile(r"\w[\w-]{0,63}")
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def check(draft: Draft, fitting: str | None = None, *, replay: Path | None = None) -> Graph:
    """The graph of a draft, or a `PipelineError` with all that is wrong with it.

    While `fitting` a node, the graph is that node and whatever feeds or teaches it. `replay` names a
    recording to put in the place of the live sources.
    """
    return _Checker(draft, fitting).graph(replay)


def check_live_sources(draft: Draft) -> Graph:
    """The graph of the live sources alone, with those that only teach: what a take for fitting needs."""
    checker = _Checker(draft, None)
    checker.find_classes()
    for name, cls in checker.classes.items():
        if issubclass(cls, Source) and cls.live:
            checker.add_vertex(draft.nodes[name], {})
    if not (checker.vertices or checker.problems):
        checker.report("the pipeline has no live source, so there is no take to record.", None)
    if checker.problems:
        raise PipelineError(checker.problems)
    return Graph(checker.vertices, {}, (), checker.warnings, checker.registry)


def node_classes(draft: Draft) -> dict[str, type[Node]]:
    """The class of each node. Mistakes that need no recording to be seen are raised."""
    checker = _Checker(draft, None)
    checker.find_classes()
    if checker.problems:
        raise PipelineError(checker.problems)
    return checker.classes


def sinks_of(classes: Mapping[str, type[Node]]) -> list[str]:
    """The nodes that run although no output needs them."""
    return [
        name for name, cls in classes.items() if not ports_of(cls, Output) and not issubclass(cls, Source)
    ]


def fittable_nodes(draft: Draft, classes: Mapping[str, type[Node]]) -> list[str]:
    """The nodes that have a model to fit."""
    return [
        name
        for name, cls in classes.items()
        if issubclass(cls, Fittable) and (cls.needs_model or draft.nodes[name].model is not None)
    ]


class _Checker:
    def __init__(self, draft: Draft, fitting: str | None) -> None:
        self.draft = draft
        self.fitting = fitting
        self.unfitted: list[Problem] = []
        self.problems = list(draft.problems)
        self.warnings = Warnings()
        self.registry = Registry()
        self.classes: dict[str, type[Node]] = {}
        self.vertices: dict[str, Vertex] = {}
        self.absences: list[Wire] = []
        self.left_out: set[str] = set()  # nodes that hang on a stream marked `?` which is not there
        self.wiring = Wiring(draft, self.classes, self.registry, self.report)
        self.replay: Replay | None = None

    def report(self, message: str, place: Place | None) -> None:
        self.problems.append(Problem(message, place or self.start))

    @property
    def start(self) -> Place | None:
        return Place(str(self.draft.path), 1, 1) if self.draft.path else None

    def find_classes(self) -> None:
        self.load_plugins()
        for name, node in self.draft.nodes.items():
            self.check_name("node", name)
            if cls := node_class(node, self.registry, self.problems):
                self.classes[name] = cls
                if issubclass(cls, Fittable):
                    self.wiring.wires(node, Teach, required=False)
                elif node.teach or node.trials or node.model is not None:
                    self.report(
                        f"node '{name}' has nothing to fit. Remove its 'model', 'teach' and 'trials'.",
                        place_of(node.model, *node.teach, *node.trials, name),
                    )

    def in_use(self) -> set[str]:
        """The nodes to check. A run passes over those that only teach, whose files may be long gone."""
        draft = self.draft
        if self.fitting:
            return draft.feeding([self.fitting, *draft.named_nodes(draft.nodes[self.fitting].teach.values())])
        teachers = draft.feeding(
            n for node in draft.nodes.values() for n in draft.named_nodes(node.teach.values())
        )
        return draft.feeding([*(draft.nodes.keys() - teachers), *draft.named_nodes(draft.outputs.values())])

    def graph(self, replay: Path | None) -> Graph:
        self.find_classes()
        if replay and not self.problems:
            self.replay = plan_replay(replay, self.classes)
        draft, used = self.draft, self.in_use()
        wires = {
            name: self.wiring.wires(node, Input)
            | (self.wiring.wires(node, Teach) if name == self.fitting else {})
            for name, node in draft.nodes.items()
            if name in used
        }
        for name in self.wiring.in_order(wires):
            if name in self.classes:
                self.add_vertex(draft.nodes[name], wires[name])
        outputs = {} if self.fitting else self.outputs()
        sinks = [self.fitting] if self.fitting else sinks_of(self.classes)
        if not draft.nodes:
            self.report("the pipeline has no nodes. Add them under 'nodes'.", None)
        elif not (outputs or sinks or self.problems):
            self.report(
                "nothing would be computed. Under 'outputs', add a line such as 'name: node.port'.", None
            )
        needed = self.needed_by([*(address.node for address in outputs.values()), *sinks])
        self.problems += live_problems(draft, needed, bool(self.fitting), self.replay)
        for name, vertex in needed.items():
            if (
                isinstance(vertex.node, Fittable)
                and name != self.fitting
                and draft.nodes[name].model is not Unresolved
            ):
                self.problems += filter(None, [attach_model(draft.nodes[name], needed, self.unfitted)])
        if self.problems:
            raise PipelineError(self.problems)
        for name in self.vertices:
            if name not in needed:
                self.warnings.add(name, "no output needs this node, so it does not run.")
        files = [
            path
            for vertex in self.vertices.values()
            for name in settings_of(vertex.node.__class__)
            for path in paths_in(getattr(vertex.node, name))
        ]
        files += [path for path, _ in draft.plugins] + ([draft.path] if draft.path else [])
        files += filter(None, (model_path(draft.nodes[name]) for name in needed))
        exact = None if self.fitting else self.replay  # a fit reads its takes in large blocks, as files
        return Graph(needed, outputs, tuple(files), self.warnings, self.registry, tuple(self.unfitted), exact)

    def load_plugins(self) -> None:
        for failure in self.registry.failures:
            self.warnings.add(None, failure)
        self.problems += add_plugins(self.draft, self.registry)

    def check_name(self, what: str, name: str) -> None:
        if not _NAME.fullmatch(name):
            self.report(
                f"'{name}' cannot name a {what}. Use up to 64 letters, digits, '_' and '-'.", place_of(name)
            )

    def is_absent(self, wire: Wire) -> bool:
        node, port = wire.address
        vertex = self.vertices.get(node)
        if node in self.left_out:
            return port in ports_of(self.classes[node], Output) or wire.if_present
        return bool(wire.if_present and vertex and port not in vertex.context.outputs)

    def stream(self, wire: Wire) -> Spec | Kind | None:
        """As much as is known of a stream: its spec or, from a node that has mistakes, its declared kind."""
        node, port = wire.address
        known: dict[str, Any]
        if node in self.vertices:
            known = dict(self.vertices[node].context.outputs)
        elif node in self.classes and not issubclass(self.classes[node], Source):
            known = {name: output.kind for name, output in ports_of(self.classes[node], Output).items()}
        else:
            return None
        if port not in known:
            self.report(f"node '{node}' has no output '{port}'. {suggest(port, known)}", wire.place)
        return known.get(port)

    def input_spec(self, node: str, name: str, wire: Wire) -> Spec | None:
        port = ports_of(self.classes[node], Inlet)[name]
        stream = self.stream(wire)
        if stream is None:
            return None
        kind = stream.kind if isinstance(stream, Spec) else stream
        subject = f"input '{name}' of node '{node}'"
        if takes_kind(port, kind):
            if isinstance(stream, Spec) and (reason := refusal(port, stream)):
                self.report(f"{subject} cannot take {wire.address}: the input {reason}.", wire.place)
                return None
            return stream if isinstance(stream, Spec) else None
        # A general kind may yet turn out right.
        if not (isinstance(stream, Kind) and stream.name == stream.form):
            remedy = self.wiring.conversion(kind, port, node)
            self.report(f"{subject} needs {kinds(port)}, but {wire.address} is {kind}. {remedy}", wire.place)
        return None

    def add_vertex(self, draft: NodeDraft, wires: dict[str, Wire | None]) -> None:
        name, cls = draft.name, self.classes[draft.name]
        node = build_node(draft, cls, self.problems)
        absent = {port: wire for port, wire in wires.items() if wire and self.is_absent(wire)}
        present = {port: wire for port, wire in wires.items() if wire and port not in absent}
        specs = {
            str(port): spec for port, wire in present.items() if (spec := self.input_spec(name, port, wire))
        }
        for port in absent.keys() & ports_of(cls, Teach).keys():
            if not ports_of(cls, Teach)[port].optional and present:
                self.stream(absent[port])  # reports that the recording has no teacher
        if absent and (
            not present.keys() & ports_of(cls, Input).keys()
            or any(not ports_of(cls, Inlet)[p].optional for p in absent)
        ):
            self.left_out.add(name)
            # Where only outputs marked `?` go with it, the pipeline has said that this is in order.
            feeds = any(name in self.draft.named_nodes(n.inputs.values()) for n in self.draft.nodes.values())
            for wire in absent.values():
                if wire.address.node not in self.left_out:
                    self.absences.append(wire)
                    if feeds or not ports_of(cls, Output):
                        self.warnings.add(name, f"left out, because there is no {wire.address}.")
            return
        if node is None or len(specs) + len(absent) < len(wires):
            return
        ordered = {port: specs[port] for port in ports_of(cls, Input) if port in specs}
        context = Context(
            aligned_specs(node, ordered), functools.partial(self.warnings.add, name), self.registry
        )
        try:
            describe(node, context)
        except Exception as error:
            self.problems.append(blame(draft, error))
            return
        uses = draft.uses if isinstance(draft.uses, str) else f"{cls.__module__}:{cls.__qualname__}"
        inputs = {port: present[port].address for port in ordered}
        teach = {port: present[port].address for port in ports_of(cls, Teach) if port in specs}
        vertex = Vertex(str(name), str(uses), node, inputs, context, teach)
        self.vertices[name] = replayed(vertex, self.replay) if self.replay else vertex

    def outputs(self) -> dict[str, Address]:
        found = {}
        files: dict[str, str] = {}
        for name, value in self.draft.outputs.items():
            self.check_name("table", name)
            if _WINDOWS_DEVICE.fullmatch(name):
                self.report(f"'{name}' cannot name a file on Windows. Rename the output.", place_of(name))
            if (twin := files.setdefault(name.casefold(), name)) != name:
                self.report(
                    f"'{name}' and '{twin}' are one file on Windows and macOS. Rename one.", place_of(name)
                )
            if not (wire := self.wiring.wire(name, value)):
                continue
            if not self.is_absent(wire):
                self.stream(wire)
                found[str(name)] = wire.address
            elif not wire.if_present:
                self.report_absence()
        return found

    def report_absence(self) -> None:
        """Blame a missing output on the streams marked `?` that are not there."""
        for (node, port), _, place in self.absences:
            vertex = self.vertices[node]
            has = "; ".join(
                f"{name} ({', '.join(spec.names[:4])})" for name, spec in vertex.context.outputs.items()
            )
            doc = getattr(ports_of(self.classes[node], Output).get(port), "doc", "")
            self.report(
                f"the outputs cannot be computed: '{node}' has no '{port}', only {has}. {doc}".strip(), place
            )

    def needed_by(self, ends: Iterable[str]) -> dict[str, Vertex]:
        needed = set(ends)
        for name, vertex in reversed(self.vertices.items()):
            if name in needed:
                needed.update(address.node for address in (*vertex.inputs.values(), *vertex.teach.values()))
        return {vertex.name: vertex for name, vertex in self.vertices.items() if name in needed}
