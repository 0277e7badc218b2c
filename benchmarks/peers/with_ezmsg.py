"""ezmsg at its fastest: one process, and plain arrays as messages. Each unit is a line of the bare loop."""

import asyncio
import time

import ezmsg.core as ez
import numpy as np
from ezmsg.core.graphserver import GraphServer
from scipy.signal import sosfilt
from work import LEVEL, Job, serve


def run(job: Job) -> None:
    memory = job.settled()

    class Messages(ez.Unit):
        OUTPUT = ez.OutputStream(np.ndarray)

        @ez.publisher(OUTPUT)
        async def send(self):
            for _, values in job.messages:
                if job.paced:
                    await asyncio.sleep(job.wait())
                job.sent.append(time.perf_counter())
                yield self.OUTPUT, values

    def unit(function):
        class Step(ez.Unit):
            INPUT = ez.InputStream(np.ndarray)
            OUTPUT = ez.OutputStream(np.ndarray)

            @ez.subscriber(INPUT)
            @ez.publisher(OUTPUT)
            async def step(self, values):
                yield self.OUTPUT, function(values)

        return Step()

    class Sink(ez.Unit):
        INPUT = ez.InputStream(np.ndarray)

        @ez.subscriber(INPUT)
        async def take(self, flags):
            job.receive(flags)
            if len(job.arrived) == len(job.messages):
                raise ez.NormalTermination

    def smooth(values):
        nonlocal memory
        filtered, memory = sosfilt(job.sections, values, axis=0, zi=memory)
        return filtered

    units = [Messages(), unit(smooth), unit(lambda x: x @ job.weights), unit(lambda x: x > LEVEL), Sink()]
    server = GraphServer()  # its own, so that it joins no graph that happens to run on this machine
    server.start(("127.0.0.1", 0))
    try:
        ez.run(
            components={f"UNIT{i}": each for i, each in enumerate(units)},
            connections=[(units[i].OUTPUT, units[i + 1].INPUT) for i in range(len(units) - 1)],
            graph_address=server.address,
            force_single_process=True,
        )
    finally:
        server.stop()


if __name__ == "__main__":
    serve(plain=run)
