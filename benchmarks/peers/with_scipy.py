"""The bare loop."""

import queue
import threading
from collections.abc import Iterable

from scipy.signal import sosfilt
from work import LEVEL, Job, serve


def loop(job: Job, messages: Iterable | None = None) -> None:
    sections, weights, memory = job.sections, job.weights, job.settled()
    for _, values in messages or job:
        filtered, memory = sosfilt(sections, values, axis=0, zi=memory)
        job.receive(filtered @ weights > LEVEL)


def threaded(job: Job) -> None:
    """The same loop behind a thread that reads, as a device needs."""
    waiting = queue.SimpleQueue()

    def read() -> None:
        for message in job:
            waiting.put(message)
        waiting.put(None)

    threading.Thread(target=read).start()
    loop(job, iter(waiting.get, None))


if __name__ == "__main__":
    serve(plain=loop, threaded=threaded)
