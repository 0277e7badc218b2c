"""The four laws that every node obeys."""

import contextlib
import math
from collections.abc import Iterator, Mapping

import numpy as np

from framework.errors import InputError, RunError
from framework.nodes.base import Node, Source, check_instance
from framework.nodes.context import Context
from framework.nodes.fitting import Model
from framework.pipeline.api import Pipeline
from framework.registry import Registry
from framework.runtime.graph import describe
from framework.streams.blocks import Signal, Summary
from framework.streams.stream import Stream
from framework.testing.bench import Bench, run_node
from framework.testing.examples import example_inputs
from framework.testing.variations import (
    Streams,
    difference,
    remade,
    size_of,
    times_of,
    until,
    with_other_future,
)

_TITLES = {
    1: "any split into blocks gives the same output",
    2: "output never depends on later input",
    3: "empty input, gaps and no gait are ordinary",
    4: "inputs stay unchanged and state stays bounded",
}


class LawViolation(AssertionError):
    """A node broke the law with the number `law`."""

    def __init__(self, law: int, node: Node, detail: str) -> None:
        super().__init__(f"{type(node).__name__} breaks law {law} ({_TITLES[law]}): {detail}")
        self.law = law


def check_laws(
    node: Node, inputs: Mapping[str, Stream] | None = None, *, memory: float = 60, model: Model | None = None
) -> None:
    """Raise `LawViolation` unless the node obeys the four laws.

    Without `inputs`, it gets 20 s of made-up rhythmic data of each kind that its ports take. `memory` is
    how many seconds of input its state may take to reach full size. A fittable node needs its `model`.
    A source has no input, so it is held to its specs and, unless it is live, to giving the same data twice.
    """
    check_instance(node)
    if isinstance(node, Source):
        _check_source(node)
        return
    for streams in [inputs] if inputs else example_inputs(node):
        try:
            whole = _check_inputs_unchanged(node, model, streams)
        except InputError as error:
            if not inputs:
                error.add_note(
                    "These inputs were made up. Pass streams that suit the node: check_laws(node, inputs)."
                )
            raise
        if not node.whole_recording:  # the runtime gives such a node one block, and lets it look ahead
            _check_causal(node, model, streams, whole)
        _check_ordinary_cases(node, model, streams, whole)
        _check_splits(node, model, streams, whole)
        if not node.whole_recording:
            _check_bounded(node, model, streams, memory)


@contextlib.contextmanager
def _may_not_fail(law: int, node: Node, case: str) -> Iterator[None]:
    try:
        yield
    except RunError as error:
        raise LawViolation(law, node, f"{case}, {error}") from error.__cause__


def _gap(streams: Streams) -> tuple[Streams, float, float]:
    """The streams with a tenth unknown, and when that begins and ends."""
    start, end = np.quantile(times_of(streams), [0.3, 0.4])
    return remade(streams, lambda t, v: np.where(((t > start) & (t < end))[:, None], np.nan, v)), start, end


def _check_splits(node: Node, model: Model | None, streams: Streams, whole: Streams) -> None:
    times = times_of(streams)
    if not len(times):
        return
    random = np.random.default_rng(0)
    gapped, start, end = _gap(streams)
    # Single rows at the start, in the middle and at both edges of the gap; and blocks of any length.
    edges = times.searchsorted([times[0], np.median(times), start, end])
    singles = [time for edge in edges for time in times[max(0, edge - 40) : edge + 80]]
    for inputs, expected in ((streams, whole), (gapped, run_node(node, gapped, model=model))):
        for cuts in (singles, random.choice(times, 5), random.uniform(times[0], times[-1], 100)):
            with _may_not_fail(1, node, "in smaller blocks"):
                found = run_node(node, inputs, cuts, model=model)
            if detail := difference(expected, found):
                raise LawViolation(1, node, f"between one block and many, {detail}.")


def _check_causal(node: Node, model: Model | None, streams: Streams, whole: Streams) -> None:
    times, stamps = times_of(streams), times_of(whole)
    if len(times) and len(stamps) and stamps[-1] > times[-1] + 1e-6:
        raise LawViolation(
            2, node, f"it stamps a row {stamps[-1]:g} s, but its input ends at {times[-1]:g} s."
        )
    for time in np.random.default_rng(0).choice(times[:-1], 12) if len(times) > 1 else ():
        with _may_not_fail(2, node, f"with other input after {time:g} s"):
            other = run_node(node, with_other_future(streams, time), model=model)
        if detail := difference(until(whole, time), until(other, time)):
            raise LawViolation(
                2,
                node,
                f"between two runs whose inputs differ only after {time:g} s, {detail}. Stamp output "
                "with the time at which it is known, or set whole_recording = True.",
            )


def _check_ordinary_cases(node: Node, model: Model | None, streams: Streams, whole: Streams) -> None:
    specs = {name: stream.spec for name, stream in streams.items()}
    with _may_not_fail(3, node, "on empty blocks"), Bench(node, specs, model) as bench:
        if not node.whole_recording:
            bench.feed_nothing()
        bench.finish()
    with _may_not_fail(3, node, "with no input at all"):
        run_node(node, until(streams, -math.inf), model=model)
    times = times_of(streams)
    if not len(times):
        return
    cases = {
        "on a single row": until(streams, times[0]),
        "on nothing but a gap": remade(streams, lambda _, values: values * np.nan),
        "on zeros": remade(streams, lambda _, values: values * 0),
        "on constant values": remade(streams, lambda _, values: np.ones_like(values)),
    }
    for case, inputs in cases.items():
        with _may_not_fail(3, node, case):
            run_node(node, inputs, model=model)
    gapped, start, end = _gap(streams)
    with _may_not_fail(3, node, "on a gap"):
        found = run_node(node, gapped, model=model)
    if not all(isinstance(stream.data, Signal) for stream in streams.values()):
        return
    for port, stream in found.items():
        before = whole[port].data
        if isinstance(stream.data, Signal) and isinstance(before, Signal):
            time, known = stream.data.time, np.isfinite(stream.data.values)
            numbers = [channel.type == "number" for channel in stream.spec.channels]  # a flag may fail safe
            if known[(time > (start + end) / 2) & (time < end)][:, numbers].any():
                raise LawViolation(3, node, f"'{port}' has values in the middle of a gap; give NaN there.")
            if (
                np.isfinite(before.values[before.time > end]).any(axis=0) & ~known[time > end].any(axis=0)
            ).any():
                raise LawViolation(3, node, f"'{port}' never recovers from a gap; start afresh after one.")


def _check_inputs_unchanged(node: Node, model: Model | None, streams: Streams) -> Streams:
    """Also returns the output for the inputs in one block."""
    given = remade(streams, lambda _, values: values)
    try:
        whole = run_node(node, given, model=model)
    except RunError as error:
        if "read-only" in str(error):
            raise LawViolation(4, node, "it writes to an input array; work on a copy.") from error.__cause__
        raise
    if detail := difference(streams, given):
        raise LawViolation(4, node, f"between the input before and after the run, {detail}.")
    if detail := difference(whole, run_node(node, streams, model=model)):
        raise LawViolation(1, node, f"between two equal runs, {detail}. Keep what changes in the state.")
    return whole


def _check_bounded(node: Node, model: Model | None, streams: Streams, memory: float) -> None:
    times = times_of(streams)
    if len(times) < 2:
        return
    period = times[-1] - times[0] + np.diff(times).max()
    settled = max(2, math.ceil(memory / period) + 1)
    sizes = []
    specs = {name: stream.spec for name, stream in streams.items()}
    with _may_not_fail(4, node, "on a long input"), Bench(node, specs, model) as bench:
        for turn in range(8 * settled):
            again = remade(streams, lambda _, values: values, turn * period)
            blocks = {
                name: stream.data for name, stream in again.items() if not isinstance(stream.data, Summary)
            }
            bench.feed(blocks, times[-1] + turn * period)
            sizes.append(size_of(bench.stage.state, node))
    early, late = max(sizes[: 2 * settled]), min(sizes[-settled:])
    if late > 1.05 * early + 1024:
        raise LawViolation(
            4,
            node,
            f"its state grew from {early} bytes after {2 * settled * period:.0f} s to {late} after "
            f"{len(sizes) * period:.0f} s. Keep only what it needs, or raise `memory` if it does level off.",
        )


def _check_source(source: Source) -> None:
    context = Context({}, lambda message: None, Registry())
    describe(source, context)
    pipeline = Pipeline().add("source", source)
    for port in context.outputs:
        pipeline.output(port, f"source.{port}")
    with _may_not_fail(3, source, "while reading"):
        whole = pipeline.run(duration=1 if source.live else 600).streams
        if not source.live and (detail := difference(whole, pipeline.run(duration=600).streams)):
            raise LawViolation(1, source, f"between two equal runs, {detail}. Seed what is random.")
