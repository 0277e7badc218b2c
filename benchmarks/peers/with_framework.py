"""Stock nodes, run through the public API. Only the source and the sink belong to the benchmark."""

from collections.abc import Iterator

import attrs
from work import CUTOFF, LEVEL, ORDER, RATE, Job, serve

from framework import SIGNAL, Channel, Context, Input, Node, Pipeline, Signal, Source, Spec


def spec(job: Job) -> Spec:
    return Spec(SIGNAL, [Channel(f"x{i}") for i in range(len(job.weights))], rate=RATE)


def chain(job: Job, filters: int = 1, live_source: bool = False) -> Pipeline:
    @attrs.frozen
    class Messages(Source):
        live = live_source

        def describe(self, context: Context) -> dict[str, Spec]:
            return {"signal": spec(job)}

        def read(self, context: Context) -> Iterator[Signal]:
            for times, values in job:
                yield Signal(times, values)

    @attrs.frozen
    class Sink(Node):
        flags = Input(SIGNAL)

        def step(self, state: None, flags: Signal) -> None:
            job.receive(flags.values)

    pipeline, last = Pipeline().add("source", Messages()), "source.signal"
    for i in range(filters):
        pipeline.add(f"filter{i}", "butterworth", {"cutoff": CUTOFF, "order": ORDER}, inputs={"signal": last})
        last = f"filter{i}.filtered"
    pipeline.add("sum", "weighted-sum", {"weights": job.weights}, inputs={"signal": last})
    pipeline.add("threshold", "threshold", {"level": LEVEL}, inputs={"signal": "sum.sum"})
    return pipeline.add("sink", Sink(), inputs={"flags": "threshold.above"})


def pushed(job: Job) -> None:
    with chain(job).start({"source.signal": spec(job)}) as running:
        for times, values in job:
            running.push("source.signal", Signal(times, values))


if __name__ == "__main__":
    serve(
        plain=lambda job: chain(job).run(),
        threaded=lambda job: chain(job, live_source=True).run(),
        pushed=pushed,
    )
