"""timeflux at its fastest: one graph, whose scheduler never sleeps. That needs no ZeroMQ, so no socket.

Each node is a line of the bare loop, between the data frames that timeflux's ports carry.
"""

import contextlib
import itertools

import pandas as pd
from scipy.signal import sosfilt
from timeflux.core.exceptions import WorkerInterrupt
from timeflux.core.node import Node
from timeflux.core.scheduler import Scheduler
from timeflux.core.worker import Worker
from work import LEVEL, Job, serve


class Messages(Node):
    def __init__(self, job: Job) -> None:
        self.stamps = iter([pd.to_datetime(times, unit="s") for times, _ in job.messages])
        self.messages = iter(job)

    def update(self) -> None:
        if not (message := next(self.messages, None)):
            raise WorkerInterrupt
        self.o.data = pd.DataFrame(message[1], index=next(self.stamps), copy=False)


class Step(Node):
    def __init__(self, function) -> None:
        self.function = function

    def update(self) -> None:
        self.o.data = pd.DataFrame(self.function(self.i.data.values), index=self.i.data.index, copy=False)


class Sink(Node):
    def __init__(self, job: Job) -> None:
        self.job = job

    def update(self) -> None:
        self.job.receive(self.i.data.values)


def run(job: Job) -> None:
    memory = job.settled()

    def smooth(values):
        nonlocal memory
        filtered, memory = sosfilt(job.sections, values, axis=0, zi=memory)
        return filtered

    steps = [("Step", {"function": f}) for f in (smooth, lambda x: x @ job.weights, lambda x: x > LEVEL)]
    nodes = [
        {"id": f"node{i}", "module": __name__, "class": name, "params": params}
        for i, (name, params) in enumerate([("Messages", {"job": job}), *steps, ("Sink", {"job": job})])
    ]
    edges = [{"source": a["id"], "target": b["id"]} for a, b in itertools.pairwise(nodes)]
    path, loaded = Worker({"id": "work", "rate": 0, "nodes": nodes, "edges": edges}).load()
    with contextlib.suppress(WorkerInterrupt):
        Scheduler(path, loaded, 0).run()


if __name__ == "__main__":
    serve(plain=run)
