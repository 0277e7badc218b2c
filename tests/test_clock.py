"""Device clocks against simulated truth. No real time passes."""

import numpy as np
import pytest

from framework import Sample
from framework.live.clock import Clock
from framework.live.pace import Pace


def delayed(truth, jitter, seed=0):
    """Arrivals that keep their order."""
    return np.maximum.accumulate(truth + 0.004 + np.random.default_rng(seed).uniform(0, jitter, len(truth)))


def mapped(rate, arrivals, clocks=None, numbers=None, **wraps):
    """The time given to each sample (NaN for none), the times of breaks, and the clock."""
    clock, timed, batch = Clock(rate), [], []
    clock.connected(**wraps)
    stamps = [[None] * len(arrivals) if own is None else own.tolist() for own in (clocks, numbers)]
    moments = [*arrivals.tolist(), None]
    for i, (stamp, number) in enumerate(zip(*stamps, strict=True)):
        batch.append(Sample(i, stamp, number))
        if moments[i + 1] != moments[i]:
            timed += clock.add(batch, moments[i])
            batch = []
    timed += clock.flush()
    assert (np.diff([own.time for own in timed]) > 0).all()
    times = np.full(len(arrivals), np.nan)
    times[[own.sample.values for own in timed if own.sample]] = [own.time for own in timed if own.sample]
    return times, [own.time for own in timed if not own.sample], clock


def test_two_devices_200_ppm_apart_with_30_ms_of_jitter_stay_within_5_ms_for_an_hour():
    own, wrap = np.arange(360_000) / 100, 2**32 / 1e6
    errors = []
    for seed, (ppm, start) in enumerate([(100, 4000), (-100, 17)]):
        truth = own * (1 + ppm * 1e-6)
        times, breaks, _ = mapped(100, delayed(truth, 0.03, seed), (own + start) % wrap, clock_wrap=wrap)
        assert not breaks
        assert np.abs(np.diff(times)[500:] - 0.01).max() < 2e-4
        errors.append(times - truth)
    assert np.abs(errors[0] - errors[1]).max() < 0.005


@pytest.mark.parametrize("off", [0, 0.005, -0.04, 0.04])
@pytest.mark.parametrize("interval", [0.016, 0.047, 0.123])
def test_without_a_clock_bunches_are_spread_out_again(off, interval):
    truth = np.arange(6000) / 100 * (1 + off)
    times, *_ = mapped(100, np.ceil(truth / interval) * interval)
    assert np.diff(times)[1000:] == pytest.approx(0.01 * (1 + off), abs=5e-4)
    assert np.diff(times).max() < 0.015
    assert np.abs(times - truth)[1000:].max() < 0.005


def test_without_a_clock_a_delay_is_no_gap_but_a_loss_is_one_in_its_place():
    truth = np.delete(np.arange(3000) / 100, range(2000, 2010))
    arrivals = delayed(truth, 0.01)
    arrivals[1000:1060] = arrivals[1060]
    times, *_ = mapped(100, arrivals)
    assert np.flatnonzero(np.diff(times) > 0.015).tolist() == [1999]
    assert np.abs(times - truth - 0.004).max() < 0.005


def test_a_counter_shows_each_lost_sample_also_where_it_wraps():
    numbers = np.delete(np.arange(2000), [255, 256, 700, *range(1000, 1300)])
    times, *_ = mapped(100, delayed(numbers / 100, 0.02), numbers=numbers % 256, number_wrap=256)
    assert np.round(np.diff(times) * 100).tolist() == np.diff(numbers).tolist()


@pytest.mark.parametrize("wraps", [True, False])
def test_midnight_is_no_gap(wraps):
    truth = np.arange(1000) / 100
    stamps = truth + 86_395
    times, breaks, _ = mapped(100, truth, stamps % 86_400 if wraps else stamps, clock_wrap=86_400)
    assert (times, breaks) == (pytest.approx(truth, abs=1e-6), [])


@pytest.mark.parametrize("jump", [-505, 3600])
def test_a_restart_leaves_a_break_and_loses_nothing(jump):
    truth = np.concatenate([np.arange(500) / 100, 5.5 + np.arange(500) / 100])
    times, breaks, clock = mapped(100, truth, 500 + truth + jump * (truth > 5), clock_wrap=86_400)
    assert (times, breaks, clock.restarts) == (pytest.approx(truth), [pytest.approx(5)], 1)


@pytest.mark.parametrize("wrong", [0.5, 5.3, 1e6])
def test_one_damaged_stamp_costs_one_sample(wrong):
    truth = np.arange(1000) / 100
    times, breaks, clock = mapped(100, truth, np.where(truth == 5, wrong, truth))
    assert (np.delete(times, 500), breaks, clock.refused) == (pytest.approx(np.delete(truth, 500)), [], 1)


@pytest.mark.parametrize("has_clock", [True, False])
@pytest.mark.parametrize("real", [2, 10, 50])
def test_times_stay_true_under_a_rate_that_is_stated_too_high(has_clock, real):
    truth = np.arange(30 * real) / real
    times, *_ = mapped(100, truth, truth if has_clock else None)
    assert np.abs(times - truth).max() < 1


def test_any_stamps_give_rising_times():
    random = np.random.default_rng(0)
    for scale in (0, 0.001, 0.02, 1, 1e9):
        arrivals = np.cumsum(random.exponential(0.01, 3000) * random.integers(0, 3, 3000))
        times, _, clock = mapped(100, arrivals, np.cumsum(random.normal(0, scale, 3000)))
        assert np.isnan(times).sum() - clock.refused in (0, 1)  # the last may still be in doubt


@pytest.mark.parametrize("counted", [False, True])
@pytest.mark.parametrize(("jitter", "within"), [(0.001, 0.003), (0.016, 0.06)])
@pytest.mark.parametrize("real", [75, 88, 91, 95, 110, 130])
def test_a_device_that_is_off_its_rate_gets_true_times_and_no_gaps(real, jitter, within, counted):
    truth = np.arange(12 * real) / real
    times, *_ = mapped(100, delayed(truth, jitter), numbers=np.arange(len(truth)) if counted else None)
    assert np.diff(times).max() < 0.015
    errors = np.abs(times - truth - 0.004)
    assert (errors.max() < within, errors[3 * real :].max() < 0.005) == (True, True)


@pytest.mark.parametrize("lost", [1, 2, 5, 6, 13, 50, 59])
@pytest.mark.parametrize("at", [100, 400])
def test_a_clock_that_wraps_fast_shows_a_loss_and_takes_no_delay_for_one(at, lost):
    truth, wrap = np.delete(np.arange(1000) / 100, range(at, at + lost)), 2**16 / 1e6
    arrivals = delayed(truth, 0.005)
    arrivals[700:760] = arrivals[760]
    times, *_ = mapped(100, arrivals, truth % wrap, clock_wrap=wrap)
    assert np.abs(times - truth - 0.004).max() < 0.005


@pytest.mark.parametrize(
    ("lag", "has_clock"),
    [
        ([(3, 0), (3.01, 0.9), (4.8, 0)], True),  # a stall, then the backlog at twice the rate
        ([(2, 0), (2.01, 2.5), (7, 0)], True),
        ([(1, 0), (1.01, 0.8)], True),  # a buffer that stays full
        ([(3, 0), (30, 3)], True),  # a link that is too slow
        ([(3, 0), (3.01, 0.9), (4.8, 0)], False),
        ([(3, 0), (3.01, 5), (13, 0)], False),
    ],
)
def test_old_samples_do_not_pass_for_fresh_ones(lag, has_clock):
    truth = np.arange(3000) / 100
    lags = np.interp(truth, *zip(*lag, strict=True))
    clock, fresh = Clock(100), []
    for i, arrival in enumerate((truth + lags).tolist()):
        timed = clock.add([Sample(i, truth[i] if has_clock else None)], arrival)
        if timed and arrival - timed[-1].time + clock.doubt < 0.2:
            fresh.append(i)
    # Without a clock, a backlog shows only once it has shrunk.
    assert (lags[fresh] > 0.3).sum() <= (0 if has_clock else 25)
    assert lag[-1][1] or not has_clock or set(np.flatnonzero(lags == 0)[50:]) <= set(fresh)


@pytest.mark.parametrize(
    ("real", "scale", "words"),
    [
        (100, 1e-3, "1000 times too slow, so its times are wrong. Correct the unit of its time"),
        (100, 1e3, "1000 times too fast"),
        (100, 0, "does not advance"),
        (2, 1, "about 2 samples a second"),
        (91, 1, "about 91 Hz, not 100 Hz"),
        (91, None, "about 91 Hz, not 100 Hz"),
        (106, None, "about 106 Hz"),
        (98, None, None),
        (100, 1, None),
    ],
)
def test_a_wrong_rate_or_unit_of_time_is_named_but_a_loss_is_not(real, scale, words):
    said, wrong = [], []
    clock, pace = Clock(100), Pace(100, said.append, wrong.append)
    for moment in (np.arange(9 * real) / real).tolist():
        if not pace.done and not 3.7 < moment < 4.3:
            samples = [Sample((), None if scale is None else moment * scale)]
            pace.add(samples, clock.add(samples, moment), moment)
    assert [words in message for message in said + wrong] == [True] * bool(words)
    assert (pace.done, bool(wrong)) == (True, scale not in (None, 1))
