"""Finding the nodes from the sources to the exported one, and asking each for its C."""

import re
from collections.abc import Mapping
from typing import Any

import attrs

from framework.errors import InputError, PipelineError, explain, suggest
from framework.nodes.base import Source
from framework.pipeline.checker import check
from framework.pipeline.draft import Draft
from framework.runtime.graph import Address, Graph, Vertex
from framework.streams.spec import Spec

_IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9_]*")


@attrs.frozen
class Part:
    """One node with what its `c_code` gave."""

    vertex: Vertex
    step: str
    state: str
    constants: Mapping[str, Any]

    @property
    def outputs(self) -> dict[str, Spec]:
        return {port: s for port, s in self.vertex.context.outputs.items() if s.kind.form == "signal"}


@attrs.frozen
class Chain:
    """The streams that the caller supplies, all at `rate`, and the nodes in the order in which they run."""

    inputs: Mapping[Address, Spec]
    rate: float
    parts: tuple[Part, ...]
    warnings: tuple[str, ...]


def find_chain(draft: Draft, name: str | None) -> Chain:
    """The chain that ends in the named node, or in the only one that could be meant."""
    graph = check(draft)
    if graph.unfitted and name is None:
        raise PipelineError(graph.unfitted)
    name = name or _default(graph)
    if name not in draft.nodes:
        raise InputError(f"there is no node '{name}'. {suggest(name, draft.nodes)}")
    if name not in graph.vertices:
        raise InputError(f"node '{name}' does not run. List one of its streams under 'outputs'.")
    if isinstance(graph.vertices[name].node, Source):
        raise InputError(f"node '{name}' is a source, whose samples the C takes in. Name a node after it.")
    members = _feeders(graph, name) | {name}
    vertices = [v for n, v in graph.vertices.items() if n in members and not isinstance(v.node, Source)]
    if unfitted := [p for p in graph.unfitted if any(f"node '{v.name}' " in p.message for v in vertices)]:
        raise PipelineError(unfitted)
    parts = tuple(_part(vertex) for vertex in vertices)
    inputs: dict[Address, Spec] = {}
    for vertex in vertices:
        specs = {a: graph.vertices[a.node].context.outputs[a.port] for a in vertex.inputs.values()}
        _common_rate(specs)
        inputs |= {a: spec for a, spec in specs.items() if isinstance(graph.vertices[a.node].node, Source)}
    said = [line for line in graph.warnings.lines() if line.partition(": ")[0] in members]
    return Chain(inputs, _common_rate(inputs), parts, (*said, *_other_rates(vertices)))


def _feeders(graph: Graph, name: str) -> set[str]:
    found = {name}
    for vertex in reversed(list(graph.vertices.values())):
        if vertex.name in found:
            found |= {address.node for address in vertex.inputs.values()}
    return found - {name}


def _default(graph: Graph) -> str:
    """The last fitted node that has C or, where nothing is fitted, the last of any that has."""
    able = [name for name, vertex in graph.vertices.items() if hasattr(vertex.node, "c_code")]
    fitted = [name for name, vertex in graph.vertices.items() if vertex.context.model]
    names = [name for name in fitted if name in able] or fitted or able
    last = [name for name in names if not any(name in _feeders(graph, other) for other in names)]
    if not last:
        raise InputError("no node of this pipeline can be written as C. Such a node has a 'c_code' method.")
    if len(last) > 1:
        raise InputError(f"several nodes could be meant. Name one of: {', '.join(last)}.")
    return last[0]


def _part(vertex: Vertex) -> Part:
    subject = f"node '{vertex.name}' ({vertex.uses})"
    if not (method := getattr(vertex.node, "c_code", None)):
        raise InputError(
            f"{subject} cannot be written as C: it has no 'c_code' method. "
            "Take it out of the chain, or export a node before it."
        )
    try:
        code = method(vertex.context)
    except Exception as error:
        raise InputError(f"{subject} cannot be written as C: {explain(error)}") from error
    if (
        not isinstance(code, Mapping)
        or code.keys() - {"step", "state", "constants"}
        or not isinstance(code.get("step"), str)
        or not isinstance(code.get("state", ""), str)
        or not isinstance(code.get("constants", {}), Mapping)
    ):
        raise InputError(
            f"'c_code' of {subject} must return a dict with the text 'step' and, if it needs them, "
            "the text 'state' and the dict 'constants'."
        )
    part = Part(vertex, code["step"], code.get("state", ""), code.get("constants", {}))
    if not part.outputs:
        raise InputError(f"{subject} gives no signal, and only signals can be exported. Name another node.")
    names = ["state", "real", *vertex.inputs, *part.outputs, *part.constants]
    if bad := [n for n in names if not _IDENTIFIER.fullmatch(str(n)) or names.count(n) > 1]:
        raise InputError(f"{subject} has a port or constant {bad[0]!r}, which is taken or no name in C.")
    return part


def _common_rate(specs: Mapping[Address, Spec]) -> float:
    rates = {}
    for address, spec in specs.items():
        if spec.kind.form != "signal" or not spec.rate:
            raise InputError(
                f"the C takes evenly sampled signals, and {address} is none. Export another node."
            )
        rates[address] = spec.rate
    if len(set(rates.values())) > 1:
        listed = " and ".join(f"{address} has {rate:g} Hz" for address, rate in rates.items())
        raise InputError(f"the C takes a sample of every input at once, but {listed}. Give them one rate.")
    return next(iter(rates.values()))


def _other_rates(vertices: list[Vertex]) -> list[str]:
    """The rate comes from the recording, which may still be a sample file when the fit was not."""
    return [
        f"{vertex.name}: the C is made for {spec.rate:g} Hz, as the pipeline's source has it, but the "
        f"model was fitted at {fitted.rate:g} Hz. Export with a recording that has the device's rate."
        for vertex in vertices
        if vertex.context.model
        for port, spec in list(vertex.context.inputs.items())[:1]
        if (fitted := vertex.context.model.inputs.get(port)) and fitted.rate and spec.rate
        if abs(fitted.rate / spec.rate - 1) > 0.01
    ]
