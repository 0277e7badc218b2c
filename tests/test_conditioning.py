import numpy as np
import pytest
import scipy.signal

from export_rig import compiled
from framework import CONTACT, IMU, SIGNAL, Arrays, InputError, Pipeline, Stream, export_c
from framework.testing import run_node
from framework_estimators.conditioning import causal
from framework_estimators.conditioning.filters import Butterworth, MovingAverage
from framework_estimators.conditioning.resample import Resample
from framework_estimators.conditioning.select import SelectChannels
from framework_estimators.conditioning.threshold import Threshold
from framework_estimators.conditioning.weighted_sum import WeightedSum
from framework_estimators.contact.streaming import InsoleContact
from helpers import contact, outputs_of, signal


def through(node, stream):
    (output,) = run_node(node, {"signal": stream}).values()
    return output


def response(node, frequency, rate):
    """The complex gain, from a cosine and a sine that have had 10 s to settle."""
    phase = 2 * np.pi * frequency * np.arange(20 * rate) / rate
    out = through(node, signal(np.c_[np.cos(phase), np.sin(phase)], rate))
    late = out["time"] > 10
    return (out.data.values @ [1, 1j] / np.exp(2j * np.pi * frequency * out["time"]))[late]


@pytest.mark.parametrize("frequency", [1, 5, 12])
@pytest.mark.parametrize(("kind", "power"), [("low-pass", 8), ("high-pass", -8)])
def test_butterworth_has_the_closed_form_gain(frequency, kind, power):
    warped = np.tan(np.pi * frequency / 100) / np.tan(np.pi * 5 / 100)
    gain = np.abs(response(Butterworth(cutoff="5 Hz", type=kind), frequency, 100))
    np.testing.assert_allclose(gain, (1 + warped**power) ** -0.5, rtol=1e-6)


@pytest.mark.parametrize("node", [Butterworth(cutoff=5), MovingAverage(window=0.1)])
def test_filters_start_settled_and_carry_nothing_across_a_gap(node):
    values = np.c_[[700.0] * 50 + [np.nan] + [20.0] * 50, [5.0] * 101]
    np.testing.assert_allclose(through(node, signal(values)).data.values, values)


@pytest.mark.parametrize("length", [1, 2, 7, 16, 100])
def test_moving_average_is_the_mean_of_the_latest_samples(length):
    values = np.random.default_rng(0).normal(size=300)
    found = through(MovingAverage(window=length / 100), signal(values))["signal"]
    np.testing.assert_allclose(found[length - 1 :], np.convolve(values, np.ones(length) / length, "valid"))


@pytest.mark.parametrize("rate", [50, 64])
def test_resampling_keeps_what_fits_and_removes_what_would_alias(rate):
    np.testing.assert_allclose(np.abs(response(Resample(rate=rate), rate / 5, 500)), 1, atol=0.01)
    for frequency in (rate / 2 + 1, rate + 3, 230):
        assert np.abs(response(Resample(rate=rate), frequency, 500)).max() < 1.01e-3


def test_resampling_delays_by_what_it_says():
    delay = -np.angle(response(Resample(rate=50), 1, 500)).mean() / (2 * np.pi)
    assert delay == pytest.approx(1 / 500 + 2 / 50, abs=0.25 / 50)
    ramp = through(Resample(rate=250), signal(np.arange(100) / 100))
    np.testing.assert_allclose(ramp["time"], np.arange(248) / 250)
    np.testing.assert_allclose(ramp["signal"], np.maximum(ramp["time"] - 0.01, 0), atol=1e-12)


def test_resampling_evens_out_uneven_times():
    time = np.arange(500) / 100 + np.random.default_rng(0).uniform(-0.002, 0.002, 500)
    even = through(Resample(rate=100), Stream.from_arrays(SIGNAL, time, time, rate=100))
    np.testing.assert_allclose(np.diff(even["time"]), 0.01)
    np.testing.assert_allclose(even["signal"][2:], even["time"][2:] - 0.01, atol=0.004)


def test_resampling_keeps_flags_whole_and_shows_the_shortest_gap():
    found = through(Resample(rate=10), contact([(0.2, 0.6)], 1, unknown=[(0.33, 0.34)]))
    np.testing.assert_array_equal(found["contact"], [0, 0, 1, 1, np.nan, 1, 0, 0, 0, 0])


def test_a_gap_of_days_is_not_filled_with_rows():
    time = np.r_[np.arange(100), 10**8 + np.arange(100)] / 100
    pipeline = Pipeline().add("in", Arrays(x=Stream.from_arrays(SIGNAL, time, time > 5)))
    found = (
        pipeline.add("r", "resample", {"rate": 200}, inputs={"signal": "in.x"})
        .output("x", "r.resampled")
        .run()["x"]
    )
    assert len(found) < 410
    assert set(found["signal"][np.isfinite(found["signal"])]) == {0, 1}


def test_selection_keeps_kind_and_layout_and_a_cell_is_a_contact():
    left = outputs_of("simulated-walk", {"duration": "5 s"}, "left")["left"]
    picked = through(SelectChannels(channels=["LEFT_8", 1]), left)
    assert (picked.spec.kind, picked.spec.names) == (left.spec.kind, ("left_8", "left_1"))
    assert picked.spec.layout.y == (left.spec.layout.y[7], left.spec.layout.y[0])
    np.testing.assert_array_equal(picked["left_8"], left["left_8"])
    cells = run_node(InsoleContact(), {"insole": picked})["cells"]
    assert cells.spec.names == ("cell_8", "cell_1", "foot")
    assert through(SelectChannels(channels=["cell_1"]), cells).spec.kind == CONTACT


def test_a_weighted_sum_keeps_unit_and_side_and_needs_every_channel():
    cells = Stream.from_arrays(SIGNAL, [0, 1], [[1, 2, 4], [1, np.nan, 4]], unit="N", side="left")
    total = through(WeightedSum(), cells)
    assert (str(total.spec.channels[0]), total.spec.side) == ("sum [N]", "left")
    np.testing.assert_array_equal(total["sum"], [7, np.nan])
    assert through(WeightedSum(weights="2, 0, -1"), cells)["sum"][0] == -2


@pytest.mark.parametrize(
    ("hysteresis", "flags"),
    [(0, [0, 0, 1, 0, 0, 0, 1, np.nan, 0, 1]), (2, [0, 0, 1, 1, 0, 0, 1, np.nan, 0, 1])],
)
def test_a_threshold_holds_between_its_levels_but_not_across_a_gap(hysteresis, flags):
    found = through(Threshold(level=5, hysteresis=hysteresis), signal([4, 5, 6, 4, 3, 4, 6, np.nan, 4, 6]))
    np.testing.assert_array_equal(found["signal"], flags)
    assert found.spec.channels[0].type == "flag"


def rough(channels):
    values = np.random.default_rng(channels).normal(size=(120, channels))
    values[40:43] = values[70, 0] = np.nan
    values[90] = -0.0
    return signal(values)


@pytest.mark.parametrize("channels", [1, 16, 198])
def test_single_samples_and_blocks_round_alike_to_the_bit(channels):
    stream = rough(channels)
    for node in (
        Butterworth(cutoff=5),
        MovingAverage(window=0.07),
        WeightedSum(weights=np.linspace(0.1, 3, channels)),
        Threshold(level=0.3, hysteresis=0.8),
    ):
        for every in (1, 2, 3, 7, 37):
            (cut,) = run_node(node, {"signal": stream}, stream["time"][::every]).values()
            assert cut.data.values.tobytes() == through(node, stream).data.values.tobytes()


@pytest.mark.parametrize("stand_in", ["math:absent", "math:sin", "builtins:slice"])
def test_a_scipy_whose_private_loop_is_gone_or_changed_gives_the_same_bits(stand_in, monkeypatch):
    usual = through(Butterworth(cutoff=5), rough(3)).data.values
    monkeypatch.setattr(causal, "_COMPILED", stand_in)
    monkeypatch.setattr(causal, "_sosfilt", causal._sosfilt.__wrapped__)
    assert causal._sosfilt() is causal._public_sosfilt
    assert through(Butterworth(cutoff=5), rough(3)).data.values.tobytes() == usual.tobytes()
    sections, start = scipy.signal.butter(4, 5, fs=100, output="sos"), rough(3).data.values[:40]
    settled = scipy.signal.sosfilt_zi(sections)[..., None] * start[0]
    np.testing.assert_array_equal(usual[:40], scipy.signal.sosfilt(sections, start, 0, settled)[0])


@pytest.mark.parametrize(("node", "port"), [("sum", "sum"), ("flag", "above")])
def test_the_c_of_a_sum_and_a_threshold_gives_pythons_values(node, port, tmp_path):
    pipeline = Pipeline().add("in", Arrays(x=rough(3))).output("out", f"{node}.{port}")
    pipeline.add("sum", "weighted-sum", {"weights": [1, -2, 0.5]}, inputs={"signal": "in.x"})
    pipeline.add("flag", "threshold", {"level": 1, "hysteresis": 2}, inputs={"signal": "sum.sum"})
    found = compiled(export_c(pipeline, tmp_path).header)(rough(3).data.values)
    np.testing.assert_allclose(found, pipeline.run()["out"].data.values, atol=1e-12)


MIXED = Stream.from_arrays(IMU, [0, 1], np.eye(2), unit=["g", "rad/s"], channels=["acc_x", "gyr_x"])


@pytest.mark.parametrize(
    ("node", "stream", "words"),
    [
        (WeightedSum(weights=[1, 2]), rough(3), "give 3 weights, not 2"),
        (WeightedSum(), MIXED, "differ in unit"),
        (Threshold(level=1), MIXED, "differ in unit"),
        (Butterworth(cutoff=5), contact([], 1), "flag"),
        (MovingAverage(window="1 ms"), signal([0, 0]), "from 0.01 s"),
        (Resample(rate="50 kHz"), signal([0, 0]), "to 10000 Hz"),
        (SelectChannels(channels=[0]), signal([0, 0]), "count from 1"),
        (SelectChannels(channels=["signl"]), signal([0, 0]), "Did you mean 'signal'"),
    ],
)
def test_impossible_conditioning_is_refused(node, stream, words):
    with pytest.raises(InputError, match=words):
        through(node, stream)
