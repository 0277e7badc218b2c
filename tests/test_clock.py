"""Device clocks against simulated truth. No real time passes."""

import numpy as np
import pytest

from framework import Sample
from framework.live.clock import Clock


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
