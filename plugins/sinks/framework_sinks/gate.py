"""When the trigger is on. It reads no clock and opens nothing: times are passed in."""

import math
from collections.abc import Callable

SWING, REST, UNKNOWN = "1", "0", "?"
GAP, SILENCE, TOO_LONG = "gap", "silence", "maximum on-time"


class Gate:
    """Follows a stream of marks, and calls `switch` with the new state and the reason for it.

    It goes on only at a swing that it saw begin: at first, and after it was cut off, it waits for a rest.
    """

    def __init__(self, switch: Callable[[bool, str], None], timeout: float, max_on: float) -> None:
        self.on = False
        self._switch = switch
        self._timeout = timeout
        self._max_on = max_on
        self._ready = False
        self._halted = False
        self._heard = -math.inf
        self._since = 0.0

    @property
    def deadline(self) -> float:
        """When `tick` is next needed."""
        return min(self._heard + self._timeout, self._since + self._max_on) if self.on else math.inf

    def follow(self, marks: str, now: float) -> None:
        """Take the marks of one block. Only the last can switch it on: the others are in the past."""
        self.tick(now)
        stale, self._heard = now - self._heard > self._timeout, now
        if stale:  # what ends a silence may have waited all through it
            self._ready = False
            return
        for mark in marks:
            if mark == REST:
                self._off("swing ended")
                self._ready = True
            elif mark != SWING:
                self._off(GAP)
        if marks.endswith(SWING) and self._ready and not self.on and not self._halted:
            self.on, self._since = True, now
            self._switch(True, "swing")

    def tick(self, now: float) -> None:
        if now >= self.deadline:
            self._off(SILENCE if self._heard + self._timeout < self._since + self._max_on else TOO_LONG)

    def halt(self, reason: str) -> None:
        """Go off for good."""
        self._halted = True
        self._off(reason)

    def _off(self, reason: str) -> None:
        self._ready = False
        if self.on:
            self.on = False
            self._switch(False, reason)
