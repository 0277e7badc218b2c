"""Matching detected swings to a reference's, sample by sample, and the figures that follow."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import attrs

from framework import Channel
from framework_estimators.swing.ports import LONGEST_SWING, SHORTEST_STANCE, SHORTEST_SWING

_BIN = 40  # ms
_FURTHEST = 25  # bins on either side; the outermost also take what lies beyond
_IN_TIME = 100  # ms
_RUN_IN = 0.3  # seconds that a detector is given after a start or a gap
_MOST_PENDING = 64
_SLACK = 1e-9
_EDGES = ("onset", "end")

FIGURES = (
    Channel("steps", type="count", doc="Reference swings that were seen whole."),
    Channel("missed", type="count", doc="Steps with no detected swing."),
    Channel(
        "spurious", type="count", doc="Detected swings with no step, or besides the one that matches it."
    ),
    Channel("error_rate", "%", doc="Missed and spurious swings, over steps."),
    *(
        channel
        for edge in _EDGES
        for channel in (
            Channel(f"{edge}_delay", "ms", doc=f"Mean delay of the swing's {edge}; negative is early."),
            Channel(f"{edge}_delay_sd", "ms", doc=f"Standard deviation of the {edge} delay."),
            Channel(f"{edge}_error", "ms", doc=f"Mean size of the {edge} delay, early or late."),
            Channel(f"{edge}_in_time", "%", doc=f"Detected steps whose {edge} is within 0.1 s either way."),
        )
    ),
)
_WORDS = {
    "delay": "delay, mean",
    "delay_sd": "delay, spread",
    "error": "delay, mean size",
    "in_time": "within 0.1 s",
}


class Step(NamedTuple):
    """A reference swing, a detected one, or a pair. Times are in seconds and delays in ms."""

    outcome: str
    onset: float = math.nan
    end: float = math.nan
    detected_onset: float = math.nan
    detected_end: float = math.nan

    @property
    def delays(self) -> tuple[float, float]:
        return round(1e3 * (self.detected_onset - self.onset), 3), round(
            1e3 * (self.detected_end - self.end), 3
        )


@attrs.define
class _Delays:
    count: int = 0
    total: float = 0.0
    squares: float = 0.0
    sizes: float = 0.0
    in_time: int = 0
    bins: Counter[int] = attrs.field(factory=Counter)

    def add(self, delay: float) -> None:
        self.count += 1
        self.total += delay
        self.squares += delay**2
        self.sizes += abs(delay)
        self.in_time += abs(delay) <= _IN_TIME
        self.bins[min(max(math.floor(delay / _BIN), -_FURTHEST), _FURTHEST - 1)] += 1

    def figures(self) -> dict[str, float]:
        count = self.count or math.nan
        variance = max(0.0, self.squares - self.total**2 / count) / (count - 1) if count > 1 else math.nan
        return {
            "delay": self.total / count,
            "delay_sd": math.sqrt(variance),
            "error": self.sizes / count,
            "in_time": 100 * self.in_time / count,
        }

    def share(self, index: int) -> float:
        return 100 * self.bins[index] / (self.count or math.nan)


class Tally:
    """Counts and delays over any number of steps, in constant memory."""

    def __init__(self) -> None:
        self._outcomes: Counter[str] = Counter()
        self._delays = {edge: _Delays() for edge in _EDGES}

    @property
    def steps(self) -> int:
        return self._outcomes["found"] + self._outcomes["missed"]

    def add(self, step: Step) -> None:
        self._outcomes[step.outcome] += 1
        for edge, delay in zip(_EDGES, step.delays, strict=True):
            if not math.isnan(delay):
                self._delays[edge].add(delay)

    def figures(self) -> dict[str, float]:
        """A value for each of `FIGURES`."""
        missed, spurious = self._outcomes["missed"], self._outcomes["spurious"]
        rate = 100 * (missed + spurious) / (self.steps or math.nan)
        return {"steps": self.steps, "missed": missed, "spurious": spurious, "error_rate": rate} | {
            f"{edge}_{name}": value for edge in _EDGES for name, value in self._delays[edge].figures().items()
        }

    def histogram(self) -> list[tuple[float, float, float, float]]:
        """From the earliest delay to the latest: a bin's bounds in ms, and its % of onsets and of ends."""
        onset, end = self._delays.values()
        filled = [*onset.bins, *end.bins]
        indices = range(min(filled), max(filled) + 1) if filled else ()
        return [(i * _BIN, (i + 1) * _BIN, onset.share(i), end.share(i)) for i in indices]

    def scores(self) -> dict[str, float]:
        """The figures and the histogram under headings for people."""
        figures, scores = self.figures(), {}
        for channel in FIGURES:
            edge, _, name = channel.name.partition("_")
            words = f"{edge} {_WORDS[name]}" if edge in _EDGES else channel.name.replace("_", " ")
            scores[f"{words} [{channel.unit}]" if channel.unit else words] = round(figures[channel.name], 1)
        for edge, delays in self._delays.items():
            for i in sorted(delays.bins):
                scores[f"{edge}s from {i * _BIN} to {(i + 1) * _BIN} ms [%]"] = round(delays.share(i), 1)
        return scores


@attrs.define
class _Span:
    start: float
    end: float
    open: bool = True

    def overlap(self, other: "_Span") -> float:
        return min(self.end, other.end) - max(self.start, other.start)


class Matcher:
    """Gathers the swings of both streams until both are in stance, and then pairs them.

    A step takes the detected swing that overlaps it most. What a start, an end or a gap in the reference
    cuts into is left unscored.
    """

    def __init__(self, tally: Tally) -> None:
        self._tally = tally
        self._true: list[_Span] = []
        self._found: list[_Span] = []
        self._since: float | None = None  # when both streams became known
        self._flags: tuple[float, float] = (0, 0)
        self._changed = self._now = -math.inf

    def add(
        self, times: Sequence[float], detected: Sequence[float], reference: Sequence[float]
    ) -> list[tuple[float, Step]]:
        """The steps that these samples complete, each with the time at which it was settled."""
        steps = []
        for time, flags in zip(times, zip(detected, reference, strict=True), strict=True):
            if flags != self._flags or self._since is None:
                if math.isnan(flags[0] + flags[1]):
                    steps += [(time, step) for step in self.finish()]
                    continue
                self._change(time, flags)
            self._now = time
            if (self._true or self._found) and (
                (flags == (0, 0) and time - self._changed >= SHORTEST_STANCE - _SLACK)
                or len(self._true) + len(self._found) > _MOST_PENDING  # one of them is stuck
            ):
                steps += [(time, step) for step in self._settle()]
        return steps

    def finish(self) -> list[Step]:
        """The steps that are left when the data ends or breaks off."""
        steps = self._settle()
        self._since = None
        return steps

    def _change(self, time: float, flags: tuple[float, float]) -> None:
        self._since = time if self._since is None else self._since
        for spans, was, now in zip((self._found, self._true), self._flags, flags, strict=True):
            if was and not now:
                spans[-1].end, spans[-1].open = time, False
            elif now and not was:
                if spans is self._true and spans and time - spans[-1].end < SHORTEST_STANCE - _SLACK:
                    spans[-1].open = True  # the reference bounced
                else:
                    spans.append(_Span(time, time))
        self._flags, self._changed = flags, time

    def _settle(self) -> list[Step]:
        true, found, since = self._true, self._found, self._since or 0.0
        self._true, self._found, self._flags = [], [], (0, 0)
        for span in (*true, *found):
            span.end = self._now if span.open else span.end
        steps, cut = [], []
        for own in true:
            if own.end - own.start > LONGEST_SWING:
                continue
            if own.open or own.start < since + _RUN_IN - _SLACK:
                cut.append(own)
            elif own.end - own.start >= SHORTEST_SWING - _SLACK:
                best = max(found, key=own.overlap, default=None)
                if best and own.overlap(best) > 0:
                    found.remove(best)
                    end = math.nan if best.open else best.end
                    steps.append(Step("found", own.start, own.end, best.start, end))
                else:
                    steps.append(Step("missed", own.start, own.end))
        for extra in found:
            at_edge = (extra.open or extra.start == since) and extra.end - extra.start < _RUN_IN
            if not at_edge and not any(extra.overlap(own) > 0 for own in cut):
                end = math.nan if extra.open else extra.end
                steps.append(Step("spurious", detected_onset=extra.start, detected_end=end))
        steps.sort(key=lambda step: step.detected_onset if step.outcome == "spurious" else step.onset)
        for step in steps:
            self._tally.add(step)
        return steps
