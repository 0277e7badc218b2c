"""Telling steady strides from turns, stumbles and pauses."""

import statistics
from collections import deque
from typing import NamedTuple

from framework_features.timing.cycles import is_pause

_FIRST = 7  # strides that wait to be judged together, since the first have nothing before them
_RECENT = 11  # strides of both feet whose median is the norm
_RECENT_SWINGS = 7  # of one foot


class Stride(NamedTuple):
    side: str
    start: float
    stride: float
    stance: float
    swing: float
    contact_ratio: float
    step: float
    double_support: float


class Judge:
    """Gives each stride a note: `pause`, `irregular`, or none if it is steady.

    The feet share a stride time, so they share its norm. A limp shows in swing time, so that has a norm
    for each foot, and twice the tolerance because it is the noisier measure.
    """

    def __init__(self, tolerance: float, pause: float) -> None:
        self._tolerance = tolerance
        self._pause = pause
        self._strides: deque[float] = deque(maxlen=_RECENT)
        self._swings: dict[str, deque[float]] = {
            side: deque(maxlen=_RECENT_SWINGS) for side in ("left", "right")
        }
        self._waiting: list[Stride] = []
        self._seen = 0

    def add(self, stride: Stride) -> list[tuple[Stride, str]]:
        if not self._is_pause(stride):
            self._strides.append(stride.stride)
            self._swings[stride.side].append(stride.swing)
        self._waiting.append(stride)
        self._seen += 1
        return self.flush() if self._seen >= _FIRST else []

    def flush(self) -> list[tuple[Stride, str]]:
        judged = [(stride, self._note(stride)) for stride in self._waiting]
        self._waiting.clear()
        return judged

    def _is_pause(self, stride: Stride) -> bool:
        return bool(is_pause(stride.stance, stride.swing, self._pause))

    def _note(self, stride: Stride) -> str:
        if self._is_pause(stride):
            return "pause"
        off_pace = abs(stride.stride / statistics.median(self._strides) - 1)
        off_swing = abs(stride.swing / statistics.median(self._swings[stride.side]) - 1)
        return "irregular" if max(off_pace, off_swing / 2) > self._tolerance + 1e-9 else ""
