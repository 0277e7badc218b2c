"""The workers of a Dask cluster that is already running."""

import asyncio
import logging
import queue
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from framework.batch.executor import PATIENCE, Call, Lost, answer
from framework.errors import InputError, RunError, explain

log = logging.getLogger("framework.batch")
_CONNECT_WITHIN = 10  # seconds
_QUIET = 5.0  # seconds without an answer, after which the user is told if there are no workers


class DaskCluster:
    """An `Executor`. The scheduler hands the calls of a worker that dies to the others."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError as error:
            raise InputError(
                "--scheduler needs Dask. Install it with: pip install 'sensorfusion-framework[dask]'"
            ) from error
        remedy = "Give the address that 'dask scheduler' prints, as in tcp://127.0.0.1:8786."
        if not address.strip():  # Dask would start a cluster of its own
            raise InputError(f"--scheduler is empty. {remedy}")
        self._dask: Any = distributed
        self._address = address
        try:
            self._client = self._dask.Client(address, timeout=_CONNECT_WITHIN, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"no Dask scheduler answers at {address} ({error}). {remedy}") from error

    def map(self, calls: Sequence[Call], stopped: Callable[[], bool]) -> Iterator[tuple[int, Any]]:
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        waiting = {}
        for index, call in enumerate(calls):
            future = self._client.submit(_Sealed(call), key=f"framework-{uuid.uuid4().hex}", priority=-index)
            waiting[future.key] = index, future
            future.add_done_callback(ended.put)
        heard, told = time.monotonic(), False
        while waiting and not stopped():
            try:
                future = ended.get(timeout=PATIENCE)
            except queue.Empty:
                self._check_connection()
                if not told and time.monotonic() - heard > _QUIET:
                    heard, told = time.monotonic(), not self._client.nthreads()
                    if told:
                        log.warning("the cluster has no workers. Waiting for one; Ctrl-C stops.")
                continue
            try:
                value = future.result(timeout=1)
            except TimeoutError:  # its worker died with the answer, so the call is being made again
                future.add_done_callback(ended.put)
                continue
            except self._dask.KilledWorker:
                value = Lost("every worker that tried it died. Try it alone with 'framework run'.")
            except (Exception, asyncio.CancelledError) as error:
                self._check_connection()
                value = Lost(
                    f"the cluster could not run it ({explain(error)}). The scheduler and every worker "
                    "need the same version of sensorfusion-framework as this computer."
                )
            heard, told = time.monotonic(), False
            yield waiting.pop(future.key)[0], value

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise RunError(
                f"the scheduler at {self._address} is gone. Run the batch again; "
                "it keeps the runs that are complete."
            )

    def close(self) -> None:
        self._client.close()  # the scheduler forgets the calls of a client that has left


class _Sealed:
    """A call that Dask passes on as it is, where it would rebuild the tuples and text in arguments."""

    def __init__(self, call: Call) -> None:
        self._call = call

    def __call__(self) -> Any:
        return answer(self._call)
