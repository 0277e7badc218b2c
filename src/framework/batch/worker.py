"""A worker of the local pool: calls come on standard input, and answers leave on standard output.

When its input ends, because the batch was stopped or killed, it ends its run as Ctrl-C would and exits.
"""

import _thread
import contextlib
import gc
import importlib
import os
import pickle
import queue
import signal
import threading
import time
from typing import BinaryIO

from framework.batch.executor import answer

_GRACE = 10.0  # seconds, after which a worker whose batch is gone does not wait for its run


def _listen(pipe: BinaryIO, calls: "queue.SimpleQueue[bytes | None]", busy: threading.Event) -> None:
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            message = pickle.load(pipe)
            busy.set()
            calls.put(message)
    calls.put(None)
    if busy.is_set():
        _thread.interrupt_main()
    time.sleep(_GRACE)
    os._exit(1)


def main() -> None:
    inward, outward = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What a plugin reads or prints must not get among the messages.
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    with contextlib.suppress(OSError):
        os.dup2(2, 1)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    importlib.import_module("framework.batch.running")
    gc.freeze()  # the modules stay for good: no collection, nor the exit, need go through them

    calls: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
    busy = threading.Event()
    with contextlib.suppress(KeyboardInterrupt, BrokenPipeError), outward:
        threading.Thread(target=_listen, args=(inward, calls, busy), daemon=True).start()
        while message := calls.get():
            reply = pickle.dumps(answer(pickle.loads(message)))
            busy.clear()
            outward.write(reply)
            outward.flush()
    signal.signal(signal.SIGINT, signal.SIG_IGN)


if __name__ == "__main__":
    main()
