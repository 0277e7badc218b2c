"""Workers that die, batches that are interrupted, and a real Dask cluster on loopback."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from framework import InputError
from framework.batch import cluster
from framework.batch.api import run_batch
from framework.batch.job import Job
from framework.batch.running import perform
from helpers import read_rows
from test_batch_rig import made, write, write_rig

BATCH = ["batch", "p.yml", "--each", "recording=d/*.txt", "--out", "out"]

# Dask can look for its own address by way of a public host. This stops any process here before it could.
LOOPBACK_ONLY = """
import sys
def guard(event, arguments):
    if event in ("socket.connect", "socket.bind", "socket.sendto") and isinstance(arguments[1], tuple):
        assert arguments[1][0] == "127.0.0.1", arguments
sys.addaudithook(guard)
"""
COMMAND = "from framework.cli import main; main()"
SERVER = """
import asyncio, distributed, pathlib
async def serve():
    local = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0")
    if len(sys.argv) > 1:
        server = distributed.Worker(sys.argv[1], nthreads=1, local_directory=".", **local)
    else:
        server = distributed.Scheduler(port=0, **local)
    async with server:
        print(server.address, flush=True)
        await server.finished()
asyncio.run(serve())
"""
posix = pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")


@pytest.fixture
def start(cli):
    """Starts Python processes, and ends those that are left."""
    write_rig()
    with contextlib.ExitStack() as stack:

        def started(code, *words, **options):
            command = [sys.executable, "-c", LOOPBACK_ONLY + code, *words]
            process = stack.enter_context(
                subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options)
            )
            stack.callback(process.kill)
            return process

        yield started


def until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def waiting_worker():
    return int(until(lambda: list(Path().glob("waiting-*")))[0].name.partition("-")[2])


def statuses():
    return [row["status"] for row in read_rows("out/summary.csv")]


def test_a_dead_worker_is_replaced(start):
    write({"d/a.txt": "1 die-once", "d/b.txt": "2 die", "d/c.txt": "3"})
    shares = []
    once, always, spared = run_batch(
        "p.yml", "out", each={"recording": "d/*"}, workers=1, progress=lambda _, share: shares.append(share)
    ).runs
    assert [once.summaries["sum"]["total"], spared.summaries["sum"]["total"]] == [1, 3]
    assert (always.status, "died twice (exit code 7)" in always.error) == ("failed", True)
    assert shares == pytest.approx([1 / 3, 2 / 3, 1])


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_an_interrupted_batch_resumes(start, cli, name):
    write({"d/a.txt": "1", "d/b.txt": "2 wait", "d/c.txt": "3"})
    batch = start(COMMAND, *BATCH, "--workers", "1", stderr=subprocess.PIPE, start_new_session=True)
    waiting_worker()
    os.killpg(batch.pid, getattr(signal, name))  # as a terminal does
    _, said = batch.communicate()  # the worker holds this pipe too, so it has gone as well
    assert json.loads(Path("out/b/summary.json").read_text())["status"] == "stopped"
    if name == "SIGINT":
        assert (batch.returncode, said) == (1, "Stopped early. The same command resumes the batch.\n")
        assert statuses() == ["complete", "pending", "pending"]
    else:
        assert (said, Path("out/summary.csv").exists()) == ("", False)
    assert made() == 2
    Path("go").touch()
    assert cli(*BATCH, "--workers", 1).exit_code == 0
    assert (made(), statuses()) == (2, ["complete"] * 3)


def test_a_cluster_that_loses_a_worker_gives_the_results_of_a_local_batch(start, cli, tmp_path_factory):
    pytest.importorskip("distributed")
    write({f"d/{n}.txt": f"{n} {n * n}" for n in range(8)} | {"d/3.txt": "3 wait", "d/5.txt": "junk"})
    elsewhere = {"cwd": tmp_path_factory.mktemp("cluster")}
    scheduler = start(SERVER, **elsewhere)
    address = scheduler.stdout.readline().strip()
    workers = [start(SERVER, address, **elsewhere) for _ in range(2)]
    assert all(worker.stdout.readline().startswith("tcp://127.0.0.1:") for worker in workers)

    batch = start(COMMAND, *BATCH, "--scheduler", address)
    (victim,) = (worker for worker in workers if worker.pid == waiting_worker())
    victim.kill()
    victim.wait()
    Path("go").touch()
    assert batch.wait(120) == 1
    assert statuses() == ["complete"] * 5 + ["failed"] + ["complete"] * 2

    assert cli(*BATCH[:-1], "local", "--workers", 1).exit_code == 1
    tables = [
        {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*.csv")}
        for folder in ("out", "local")
    ]
    assert (len(tables[0]), tables[0]) == (8, tables[1])

    # Either executor resumes the other's batch; and a scheduler that goes away ends it with a table.
    made()
    for path in ("go", f"waiting-{victim.pid}"):
        Path(path).unlink()
    write({"d/7.txt": "7 wait"})
    batch = start(COMMAND, *BATCH[:-1], "local", "--scheduler", address, stderr=subprocess.PIPE)
    waiting_worker()
    scheduler.kill()
    assert "is gone. Run the batch again" in batch.communicate(timeout=120)[1]
    assert (batch.returncode, made(), read_rows("local/summary.csv")[7]["status"]) == (1, 1, "pending")


def test_a_scheduler_that_does_not_answer_is_named(start):
    pytest.importorskip("distributed")
    write({"d/a.txt": "1"})
    hasty = "import framework.batch.cluster as c; c._CONNECT_WITHIN = 0.2\n"
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        batch = start(hasty + COMMAND, *BATCH, "--scheduler", address, stderr=subprocess.PIPE)
        assert f"no Dask scheduler answers at {address}" in batch.communicate()[1]
    assert (batch.returncode, Path("out").exists()) == (2, False)


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"sensorfusion-framework\[dask\]"):
        cluster.DaskCluster("tcp://127.0.0.1:1")


def test_a_worker_on_another_file_system_writes_nothing(start):
    out = Path("out").absolute()
    outcome = perform(Job(Path("p.yml").absolute(), {}, out / "a", out / "batch.json"))
    assert ("cannot see" in outcome.run.error, out.exists()) == (True, False)
