"""The side-by-side benchmark runs, and notices a wrong output. No time is judged."""

import sys

import pytest

from helpers import ROOT


@pytest.fixture(autouse=True)
def benchmark(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks/peers")


def test_the_bare_loop_and_every_way_of_ours_give_scipys_flags():
    import contest

    jobs = {title: job | {"count": 12} for title, job in contest.JOBS.items()}
    seconds = contest.measure(dict.fromkeys(("scipy", "framework"), sys.executable), jobs, rounds=1)
    assert {row for row, _ in seconds} == contest.ROWS.keys() - contest.PEERS.keys()
    assert contest.table(seconds, jobs).count("**") == 2 * (len(seconds) - len(jobs))


def test_a_wrong_flag_and_joined_messages_are_noticed():
    from with_scipy import loop
    from work import Job

    job = Job(1, 50)
    loop(job)
    job.check()
    job.flags[30] = 1 - job.flags[30]
    with pytest.raises(AssertionError):
        job.check()
    job.arrived.pop()
    with pytest.raises(AssertionError, match="50 messages reached the sink as 49"):
        job.seconds()
