"""When the trigger is on. It reads no clock and opens nothing: times are passed in."""

import math
from collections.abc import Callable

SWING, REST, UNKNOWN = "1", "0", "?"
GAP, SILENCE, LATE, TOO_LONG = "gap", "silence", "late samples", "maximum on-time"


class Gate:
    """Follows a stream of marks. It calls `switch` with the new state and the reason for it, and `skip` with
    the reason for each swing that it leaves out.

    It goes on only at a swing that it saw begin: at first, and after it was cut off, it waits for a rest.
    Swings with less than `min_rest` between them share one `max_on`.
    """

    def __init__(
        self,
        switch: Callable[[bool, str], None],
        skip: Callable[[str], None],
        timeout: float,
        max_on: float,
        min_rest: float,
    ) -> None:
        self.on = False
        self._switch = switch
        self._skip = skip
        self._timeout = timeout
        self._max_on = max_on
        self._min_rest = min_rest
        self._halted = False
        self._spent = False  # `max_on` is used up, until a whole rest
        self._mark = UNKNOWN
        self._heard = -math.inf
        self._resting_since: float | None = None
        self._on_since = self._off_since = -math.inf

    @property
    def deadline(self) -> float:
        """When `tick` is next needed."""
        return min(self._heard + self._timeout, self._on_since + self._max_on) if self.on else math.inf

    def follow(self, marks: str, now: float, age: float = 0.0) -> None:
        """Take the marks of one block, `age` after it was measured. Only the last can switch it on."""
        self.tick(now)
        if self._halted:
            return
        # What ends a silence may have waited all through it.
        fresh = age <= self._timeout and now - self._heard <= self._timeout
        if self._heard == -math.inf:  # a device's first samples are held back on purpose
            self._mark = marks = marks[-1]
        self._heard = now
        if not fresh:
            self._resting_since = None
        for place, mark in enumerate(marks, 1):
            before, self._mark = self._mark, mark
            if self._resting_since is not None and now - self._resting_since >= self._min_rest:
                self._spent = False
            if mark == REST:
                self._off("swing ended", now)
                if fresh and self._resting_since is None:
                    self._resting_since = now
                continue
            ready, self._resting_since = self._resting_since is not None, None
            if mark != SWING:
                self._off(GAP, now)
            elif before == REST and ready and place == len(marks):
                self._begin(now)
            elif before == REST:
                self._skip(LATE)
        if not fresh:
            self._off(LATE, now)

    def _begin(self, now: float) -> None:
        if not self._spent and now - self._off_since >= self._min_rest:
            self._on_since = now
        if self._spent or now >= self._on_since + self._max_on:
            self._spent = True
            self._skip(TOO_LONG)
        else:
            self.on = True
            self._switch(True, "swing")

    def tick(self, now: float) -> None:
        if now >= self.deadline:
            self._spent = self._on_since + self._max_on <= self._heard + self._timeout
            self._off(TOO_LONG if self._spent else SILENCE, now)

    def halt(self, reason: str) -> None:
        """Go off for good."""
        self._halted = True
        self._off(reason, math.inf)

    def _off(self, reason: str, now: float) -> None:
        if self.on:
            self.on, self._off_since = False, now
            self._switch(False, reason)
