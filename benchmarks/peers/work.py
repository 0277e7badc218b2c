"""The work that every contender does, and the clock around it. It needs only numpy and scipy.

A contender is a script that passes its ways of doing a `Job` to `serve`.
"""

import gc
import json
import sys
import time
from collections.abc import Callable, Iterator

import numpy as np
from scipy import signal

RATE, CUTOFF, ORDER, LEVEL = 100, 5, 4, 0.1
WARM_UP = 10  # messages that are checked but not timed


class Job:
    """`count` messages of `size` samples, made beforehand, and what the sink got of them."""

    def __init__(self, size: int, count: int, paced: bool = False, channels: int = 16) -> None:
        random = np.random.RandomState(0)  # the same numbers in every version of numpy
        self.weights = random.uniform(-1, 1, channels)
        self.values = random.normal(size=(size * count, channels))
        times = np.arange(size * count) / RATE
        self.messages = list(zip(np.split(times, count), np.split(self.values, count), strict=True))
        self.paced = paced
        self.sections = signal.butter(ORDER, CUTOFF, fs=RATE, output="sos")
        self.sent: list[float] = []
        self.arrived: list[float] = []
        self.flags = np.full(size * count, np.nan)  # made now, so that nobody waits for fresh memory
        self._ends = [0]

    def settled(self) -> np.ndarray:
        """The filter's memory if the first sample had always been there."""
        return signal.sosfilt_zi(self.sections)[..., None] * self.values[0]

    def wait(self) -> float:
        """The seconds until the next message is due."""
        return max(0.0, self.sent[0] + len(self.sent) / RATE - time.perf_counter()) if self.sent else 0.0

    def __iter__(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        for message in self.messages:
            if self.paced:
                time.sleep(self.wait())
            self.sent.append(time.perf_counter())
            yield message

    def receive(self, flags: np.ndarray) -> None:
        self.arrived.append(time.perf_counter())
        self._ends.append(self._ends[-1] + len(flags))
        self.flags[self._ends[-2] : self._ends[-1]] = flags.ravel()

    def seconds(self) -> float:
        """For a message: the median latency if paced, or else the mean time."""
        if len(self.arrived) == len(self.messages) == len(self.sent):
            if self.paced:
                return float(np.median(np.subtract(self.arrived, self.sent)[WARM_UP:]))
            return (self.arrived[-1] - self.arrived[WARM_UP - 1]) / (len(self.arrived) - WARM_UP)
        if not self.paced:
            raise AssertionError(f"{len(self.messages)} messages reached the sink as {len(self.arrived)}")
        # A reader's thread was held up, and its samples came together.
        arrived = np.repeat(self.arrived, np.diff(self._ends))
        return float(np.median((arrived - self.sent)[WARM_UP:]))

    def check(self, filters: int = 1) -> None:
        """Every flag must be the one that scipy gives for the whole recording at once."""
        values = self.values
        for _ in range(filters):
            settled = signal.sosfilt_zi(self.sections)[..., None] * values[0]
            values, _ = signal.sosfilt(self.sections, values, axis=0, zi=settled)
        np.testing.assert_array_equal(self.flags, values @ self.weights > LEVEL)


def serve(**ways: Callable[[Job], None]) -> None:
    """Do the job on each line of the input, and answer with its seconds."""
    answers, sys.stdout = sys.stdout, sys.stderr
    for line in sys.stdin:
        way, settings = json.loads(line)
        job = Job(**settings)
        gc.collect()
        ways[way](job)
        job.check()
        print(job.seconds(), file=answers, flush=True)
