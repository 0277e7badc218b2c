"""Worker processes on this computer.

Each is a fresh interpreter on every system, fed through its own pipes. The pools of the standard library
break as a whole when one worker dies, and run the caller's script again in each.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from framework.batch.executor import PATIENCE, Call, Lost

_ATTEMPTS = 2
_GRACE = 5.0  # seconds for a run to end cleanly once it is told to
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def _spawn() -> subprocess.Popen[bytes]:
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "framework.batch.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**dict.fromkeys(_ONE_THREAD, "1"), **os.environ, "PYTHONPATH": path},
        # In a group of its own, so that Ctrl-C reaches the batch alone, which then ends its workers.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _hang_up(process: subprocess.Popen[bytes]) -> None:
    assert process.stdin
    with contextlib.suppress(OSError):
        process.stdin.close()


class LocalPool:
    """An `Executor`. A thread tends each worker, and replaces it when it dies."""

    def __init__(self, workers: int) -> None:
        self._calls: queue.SimpleQueue[tuple[int, Call] | None] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._closed = False
        self._threads = [threading.Thread(target=self._tend, args=(n,), daemon=True) for n in range(workers)]
        for thread in self._threads:
            thread.start()

    def map(self, calls: Sequence[Call], stopped: Callable[[], bool]) -> Iterator[tuple[int, Any]]:
        for entry in enumerate(calls):
            self._calls.put(entry)
        left = len(calls)
        while left and not (stopped() and self._answers.empty()):
            try:
                answered = self._answers.get(timeout=PATIENCE)
            except queue.Empty:
                continue
            left -= 1
            yield answered

    def close(self) -> None:
        with self._lock:
            self._closed = True
            processes = list(self._processes.values())
        deadline = time.monotonic() + _GRACE
        try:
            for _ in self._threads:
                self._calls.put(None)
            for process in processes:
                _hang_up(process)
            for thread in self._threads:
                thread.join(max(0, deadline - time.monotonic()))
        finally:
            for process in processes:
                process.kill()
                process.wait()

    def _tend(self, slot: int) -> None:
        with contextlib.suppress(OSError):  # the first call will tell
            self._process(slot)
        while (entry := self._calls.get()) and not self._closed:
            index, call = entry
            try:
                self._answers.put((index, self._ask(slot, pickle.dumps(call))))
            except Exception as error:
                self._answers.put((index, Lost(f"it could not be given to a worker: {error}.")))
        self._retire(slot)

    def _process(self, slot: int) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise BrokenPipeError("the batch has ended")
            if slot not in self._processes:
                self._processes[slot] = _spawn()
            return self._processes[slot]

    def _ask(self, slot: int, message: bytes) -> Any:
        for _ in range(_ATTEMPTS):
            process = self._process(slot)
            assert process.stdin and process.stdout
            try:
                pickle.dump(message, process.stdin)
                process.stdin.flush()
                return pickle.load(process.stdout)
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                code = self._retire(slot)
        how = f"signal {-code}" if code < 0 else f"exit code {code}"
        return Lost(
            f"its worker died twice ({how}). If memory ran out, use fewer --workers; "
            "otherwise try it alone with 'framework run'."
        )

    def _retire(self, slot: int) -> int:
        """See a worker out, and give its exit code."""
        if not (process := self._processes.get(slot)):
            return 0
        assert process.stdout
        _hang_up(process)
        process.stdout.close()
        try:
            process.wait(_GRACE)
        except subprocess.TimeoutExpired:
            process.kill()
        with self._lock:
            del self._processes[slot]
        return process.wait()
