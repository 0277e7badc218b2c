"""Driving one node as the scheduler would, with the blocks cut where the caller likes."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence

import attrs

from framework.errors import InputError
from framework.fitting.fitter import fit_on
from framework.nodes.base import Node, Source, check_instance
from framework.nodes.context import Context
from framework.nodes.fitting import Fittable, Model, Trial
from framework.nodes.ports import Input, ports_of, refusal, takes_kind
from framework.registry import Registry
from framework.runtime.alignment import aligned_specs, aligned_streams
from framework.runtime.graph import describe
from framework.runtime.stages import Link, NodeStage
from framework.streams.blocks import Block, between, empty, join
from framework.streams.spec import Spec
from framework.streams.stream import Stream


class Bench:
    """A started node, its input links, and all that it has put out. Use it in a `with`."""

    def __init__(self, node: Node, specs: Mapping[str, Spec], model: Model | None = None) -> None:
        ports = ports_of(type(node), Input)
        for name in sorted({*specs, *(name for name, port in ports.items() if not port.optional)}):
            if name not in ports or name not in specs:
                raise InputError(f"{type(node).__name__} has the inputs {', '.join(ports)}; check '{name}'.")
            if not takes_kind(ports[name], specs[name].kind):
                raise InputError(f"input '{name}' does not take a stream of kind {specs[name].kind}.")
            if reason := refusal(ports[name], specs[name]):
                raise InputError(f"input '{name}' {reason}.")
        self._links = {name: Link(specs[name]) for name in ports if name in specs}
        seen = aligned_specs(node, {name: link.spec for name, link in self._links.items()})
        context = Context(seen, lambda message: None, Registry())
        describe(node, context)
        if isinstance(node, Fittable) and model:
            node.check_model(context, model)
            context.model = model
        elif isinstance(node, Fittable) and node.needs_model:
            raise InputError(f"{type(node).__name__} needs a model. Pass model=fit_node(node, trials).")
        self.stage = NodeStage(type(node).__name__, node, context, self._links)
        self._made: dict[str, list[Block]] = {port: [] for port in context.outputs}

    def __enter__(self) -> "Bench":
        self.stage.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stage.close()

    def feed(self, blocks: Mapping[str, Block], through: float) -> None:
        """Deliver blocks, with the promise that nothing more comes up to `through`."""
        for name, link in self._links.items():
            if name in blocks:
                link.put(name, blocks[name])
            if link.spec.kind.form == "events" or through == math.inf:
                link.through = through
        self.stage.advance()
        for port, link in self.stage.links.items():
            self._made[port] += link.blocks
        for link in (*self._links.values(), *self.stage.links.values()):
            link.blocks.clear()

    def feed_nothing(self) -> None:
        """Call `step` with empty blocks, which the scheduler spares a node but a direct caller may not."""
        self.stage.step({name: empty(link.spec) for name, link in self._links.items()})

    def finish(self) -> dict[str, Stream]:
        self.feed({}, math.inf)
        specs = self.stage.context.outputs
        return {port: Stream(specs[port], join(specs[port], blocks)) for port, blocks in self._made.items()}


def run_node(
    node: Node, inputs: Mapping[str, Stream], cuts: Iterable[float] = (), *, model: Model | None = None
) -> dict[str, Stream]:
    """The outputs of one node for these inputs, by port. A new block begins after each time in `cuts`."""
    check_instance(node)
    if isinstance(node, Source):
        raise InputError("a source has no inputs to feed. Run it in a Pipeline.")
    if not all(isinstance(stream, Stream) for stream in inputs.values()):
        raise InputError("each input must be a Stream; make one with Stream.from_arrays.")
    with Bench(node, {name: stream.spec for name, stream in inputs.items()}, model) as bench:
        for after, through in itertools.pairwise([-math.inf, *sorted(cuts), math.inf]):
            blocks = {name: between(stream.data, after, through) for name, stream in inputs.items()}
            bench.feed(blocks, through if through < math.inf else after)
        return bench.finish()


def fit_node(node: Fittable, trials: Sequence[Trial]) -> Model:
    """The model that one node learns from these trials."""
    check_instance(node)
    if not trials:
        raise InputError("fitting needs at least one Trial.")
    ports = ports_of(type(node), Input)
    inputs = [aligned_streams(node, {p: t[p] for p in ports if p in t.streams}) for t in trials]
    warnings: list[str] = []
    context = Context({port: stream.spec for port, stream in inputs[0].items()}, warnings.append, Registry())
    describe(node, context)
    aligned = [attrs.evolve(t, streams={**t.streams, **own}) for t, own in zip(trials, inputs, strict=True)]
    model = fit_on(node, context, aligned)
    return attrs.evolve(model, warnings=tuple(warnings))
