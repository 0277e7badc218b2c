"""Taking a result folder, for a run or a batch. It needs no numpy."""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from framework.errors import InputError

SUMMARY, INDEX = "summary.json", "batch.json"  # what describes the folder of a run, and of a batch
BATCH_FORMAT = "framework-batch"
ELSEWHERE = "Move it, or choose another folder with --out."


def holds_batch(folder: Path) -> bool:
    """Whether a batch wrote this folder. A file of the user's own may have the name of its index."""
    if not (folder / INDEX).is_file():
        return False
    with contextlib.suppress(OSError), (folder / INDEX).open("rb") as file:
        return f'"{BATCH_FORMAT}"'.encode() in file.read(100)
    return False


@contextlib.contextmanager
def sole_use(folder: Path) -> Iterator[None]:
    """Keep other runs and batches out, with a lock that ends with the process and leaves no file behind."""
    busy = f"another batch or run is writing to {folder}. Wait, or choose another --out."
    with contextlib.ExitStack() as held:
        try:
            if sys.platform == "win32":
                lock = folder / ".framework.lock"
                busy += f" If none is, as after a power cut, remove {lock}."
                held.callback(os.close, os.open(lock, os.O_CREAT | os.O_EXCL | os.O_TEMPORARY))
            else:
                import fcntl

                handle = os.open(folder, os.O_RDONLY)
                held.callback(os.close, handle)
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, FileExistsError):
            raise InputError(busy) from None
        except OSError:
            pass  # some network file systems have no locks
        yield


@contextlib.contextmanager
def claiming(folder: Path, held: contextlib.ExitStack) -> Iterator[None]:
    """Make the folder and lock it until `held` closes. An `OSError` in the body becomes an `InputError`."""
    try:
        if folder.is_file():
            raise InputError(f"{folder} is a file, so choose another folder with --out.")
        folder.mkdir(parents=True, exist_ok=True)
        held.enter_context(sole_use(folder))
        yield
    except OSError as error:
        raise InputError(
            f"cannot write results to {error.filename or folder}: {error.strerror}. "
            "Close programs that have it open, or choose another folder with --out."
        ) from error
