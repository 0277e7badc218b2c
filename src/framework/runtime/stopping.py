"""Ending a run cleanly on Ctrl-C or SIGTERM."""

import signal
import threading
from collections.abc import Callable
from typing import Any, Self


class Interrupted(BaseException):
    """Breaks into a source that is waiting for data."""


class StopRequest:
    """While entered, the first signal asks for a stop between blocks, and a second acts as usual.

    An application's own handlers are left alone.
    """

    def __init__(self) -> None:
        self.made = False
        self.then: Callable[[], None] = lambda: None  # called in the handler, so also if the graph is stuck
        self.may_interrupt = False  # set around code that may block, and has no result to lose
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                    self._previous[number] = signal.signal(number, self._handle)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    def _handle(self, *_: object) -> None:
        self.made = True
        self.then()
        self.__exit__()
        if self.may_interrupt:
            raise Interrupted
