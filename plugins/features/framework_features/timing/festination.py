"""The `festination` node."""

import itertools
import math
import statistics
from collections import deque
from typing import NamedTuple

import attrs

from framework import (
    EVENTS,
    STRIDES,
    SUMMARY,
    Block,
    Channel,
    Context,
    Events,
    Input,
    Node,
    Output,
    Spec,
    Summary,
    setting,
)
from framework_features.timing.statistics import Trend
from framework_features.timing.strides import SIDE

_SIDES = ("left", "right")
_USUAL = 15  # strides before an episode whose median is the walker's own pace
_JUMP = 0.3  # a stride this much shorter than the one before marks a turn or a stumble
_LINEAR = -0.8  # the correlation of stride time with stride number in a steady fall
_LONGEST = 200  # strides; a longer fall is reported in parts

_EPISODES = Spec(
    EVENTS,
    [
        SIDE,
        Channel("start", "s", doc="When its first stride began."),
        Channel("end", "s", doc="When its last stride ended."),
        Channel("strides", type="count", doc="Strides of this foot in it."),
        Channel("first_stride", "s", doc="Stride time at its start."),
        Channel("last_stride", "s", doc="Stride time at its end."),
        Channel("slope", "s/stride", doc="The fitted change of stride time with each stride."),
    ],
    timed=False,
)
_SUMMARY = Spec(
    SUMMARY,
    [
        *(
            Channel(f"{side}_slope", "s/stride", doc=f"Trend of stride time over the walk, {side}.")
            for side in _SIDES
        ),
        *(
            Channel(f"{side}_episodes", type="count", doc=f"Episodes of festination, {side}.")
            for side in _SIDES
        ),
    ],
)


class Episode(NamedTuple):
    start: float
    end: float
    strides: int
    first_stride: float
    last_stride: float
    slope: float


def _slope(times: list[float]) -> float:
    return statistics.linear_regression(range(len(times)), times).slope


def falls_steadily(times: list[float], min_slope: float) -> bool:
    """Whether the stride times drop along a line, and not in one jump or by chance."""
    if times[-1] >= times[0] or _slope(times) > -min_slope * statistics.fmean(times):
        return False
    drops = [1 - after / before for before, after in itertools.pairwise(times)]
    gradual = statistics.median(drops) > 0 and max(drops) < _JUMP
    return gradual and statistics.correlation(range(len(times)), times) < _LINEAR


class EpisodeFinder:
    """Joins overlapping windows of falling stride time, for one foot."""

    def __init__(self, window: int, min_slope: float, min_fall: float) -> None:
        self._window, self._min_slope, self._min_fall = window, min_slope, min_fall
        self._recent: deque[tuple[float, float]] = deque(maxlen=window)  # start, stride
        self._earlier: deque[float] = deque(maxlen=_USUAL)
        self._run: list[tuple[float, float]] = []
        self._since_fall = 0
        self._usual = math.inf

    def add(self, start: float, stride: float) -> Episode | None:
        """Take the next stride, and return the episode that it shows to be over."""
        episode = None
        if self._recent and abs(sum(self._recent[-1]) - start) > 1e-6:  # after a gap or pause
            episode = self.close()
        if len(self._recent) == self._window:
            self._earlier.append(self._recent[0][1])
        self._recent.append((start, stride))
        times = [time for _, time in self._recent]
        falling = len(times) == self._window and falls_steadily(times, self._min_slope)
        self._since_fall = 0 if falling else self._since_fall + 1
        if self._run:
            self._run.append((start, stride))
            if self._since_fall >= self._window - 1 or len(self._run) >= _LONGEST:
                episode = self._conclude()
        elif falling:
            self._run = list(self._recent)
            self._usual = statistics.median(self._earlier) if len(self._earlier) >= 3 else math.inf
        return episode

    def close(self) -> Episode | None:
        """End the chain of strides, and return the episode that was under way."""
        self._recent.clear()
        return self._conclude() if self._run else None

    def _conclude(self) -> Episode | None:
        run, self._run = self._run[: len(self._run) - self._since_fall], []
        times = [time for _, time in run]
        # A window reaches past both ends of the fall, so level strides are trimmed from them.
        level = 0.05 * (max(times) - min(times))
        last = next(i for i, time in enumerate(times) if time <= min(times) + level)
        first = max(i for i, time in enumerate(times[: last + 1]) if time >= max(times[: last + 1]) - level)
        times = times[first : last + 1]
        if len(times) < self._window:
            return None
        # Setting off, or leaving a turn, also shortens strides, but only back to the usual pace; with no
        # pace known yet, the strides after the slow first one stand in for it.
        pace = min(self._usual, times[0]) if self._usual < math.inf else statistics.fmean(times[1:3])
        if statistics.fmean(times[-2:]) > (1 - self._min_fall) * pace:
            return None
        return Episode(run[first][0], sum(run[last]), len(times), times[0], times[-1], _slope(times))


@attrs.define
class _Foot:
    finder: EpisodeFinder
    trend: Trend = attrs.field(factory=Trend)
    episodes: int = 0


@attrs.frozen
class _State:
    context: Context
    feet: dict[str, _Foot]


@attrs.frozen
class Festination(Node):
    """The trend of stride time over stride number, and the episodes in which it falls steadily.

    Each foot is judged by itself, so an episode usually gives a row for each. Pauses are left out.
    """

    min_strides: int = setting(5, at_least=3, at_most=50, doc="An episode has at least this many strides.")
    min_slope: float = setting(
        "1 %", above=0, at_most=1, doc="Stride time falls by at least this with each stride."
    )
    min_fall: float = setting(
        "15 %",
        above=0,
        at_most=1,
        doc="It ends at least this far below both its start and the pace before it.",
    )

    strides = Input(STRIDES, channels=("side", "start", "stride"), doc="From 'stride-timing'.")
    episodes = Output(EVENTS, doc="A row for each episode of each foot.")
    summary = Output(SUMMARY, doc="The slope over the whole walk, and the number of episodes.")

    def describe(self, context: Context) -> dict[str, Spec]:
        return {"episodes": _EPISODES, "summary": _SUMMARY}

    def start(self, context: Context) -> _State:
        settings = self.min_strides, self.min_slope, self.min_fall
        return _State(context, {side: _Foot(EpisodeFinder(*settings)) for side in _SIDES})

    def step(self, state: _State, strides: Events) -> dict[str, Block]:
        columns = [strides.columns[name].tolist() for name in ("side", "start", "stride")]
        notes = strides.columns["note"].tolist() if "note" in strides.columns else [""] * len(strides)
        rows = []
        for known, side, start, stride, note in zip(strides.time.tolist(), *columns, notes, strict=True):
            if note == "pause" or math.isnan(stride):
                continue
            foot = state.feet[side]
            foot.trend.add(foot.trend.x.count + 1, stride)
            if episode := foot.finder.add(start, stride):
                foot.episodes += 1
                rows.append((known, side, *episode))
        return {"episodes": Events.from_rows(_EPISODES, rows)}

    def finish(self, state: _State) -> dict[str, Block]:
        rows, values = [], {}
        for side, foot in state.feet.items():
            if episode := foot.finder.close():
                foot.episodes += 1
                rows.append((state.context.time, side, *episode))
            values[f"{side}_slope"] = foot.trend.slope
            values[f"{side}_episodes"] = foot.episodes if foot.trend.x.count else math.nan
        return {"episodes": Events.from_rows(_EPISODES, rows), "summary": Summary(values)}
