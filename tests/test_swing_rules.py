"""The detectors that need no training, and the evaluation."""

import attrs
import numpy as np
import pytest
from scipy.signal import butter, lfilter, lfilter_zi

from export_rig import compiled
from framework import IMU, Arrays, Context, Kind, Pipeline, PipelineError, Signal, Stream, export_c
from framework.testing import check_laws, run_node
from framework_estimators.swing.evaluation import SwingEvaluation
from framework_estimators.swing.footswitch import SwingFootswitch
from framework_estimators.swing.gyro import SwingGyro
from framework_estimators.swing.lowpass import LowPass
from helpers import contact, outputs_of, signal


def walk(sensor="shank-imu", **settings):
    settings = {"sensor": sensor, "rate": "100 Hz", "duration": "20 s", **settings}
    result = outputs_of("simulated-walk", settings, "right", "true_right")
    return result["right"], result["true_right"]


def changed(stream, values):
    return Stream(stream.spec, Signal(stream["time"], values))


def holed(stream):
    """A gap, one lost sample and one lost value, each in mid-swing of the default walk."""
    values = stream.data.values.copy()
    values[325:420] = values[650] = values[980, 0] = np.nan
    return changed(stream, values)


def scored(node, stream, truth, **model):
    port = "imu" if stream.spec.kind == IMU else "contact"
    pipeline = Pipeline().add("leg", Arrays(sensor=stream, truth=truth))
    pipeline.add("swing", node, inputs={port: "leg.sensor"}, **model).output("swing", "swing.swing")
    pipeline.add("score", "swing-evaluation", inputs={"swing": "swing.swing", "contact": "leg.truth"})
    return pipeline.output("score", "score.summary")


def spans(flags, rate=100):
    return (np.flatnonzero(np.diff(flags, prepend=0, append=0)).reshape(-1, 2) / rate).tolist()


def test_the_low_pass_is_a_butterworth():
    values, (b, a) = np.random.default_rng(0).normal(3, 1, 200), butter(2, 5, fs=50)
    expected = lfilter(b, a, values, zi=lfilter_zi(b, a) * values[0])[0]
    assert LowPass(5, 50)(values.tolist()) == pytest.approx(expected)


@pytest.mark.parametrize(("rate", "cadence"), [(25, 110), (100, 60), (200, 110), (1000, 150)])
def test_the_gyro_rule_finds_every_step_and_none_in_a_pause(rate, cadence):
    imu, truth = walk(rate=rate, cadence=cadence, pause_start="8 s", pause_duration="4 s")
    result = scored(SwingGyro(), imu, truth).run()
    score = result["score"]
    assert score["steps"] >= 6 and score["error_rate"] == 0
    assert score["onset_error"] < (110 if cadence == 60 else 80) and score["end_error"] < 60
    assert result.warnings == ()
    assert result["swing"].spec.kind == Kind("swing", units=("",))
    assert np.array_equal(result["swing"]["time"], imu["time"])


def test_the_gyro_rule_names_the_axis_it_should_have():
    imu, truth = walk()
    turned = changed(imu, imu.data.values[:, [2, 0, 1, 5, 3, 4]] * [-1, 1, -1, -1, 1, -1])
    (warning,) = [text for text in scored(SwingGyro(), turned, truth).run().warnings if "mounted" in text]
    assert "set 'left_axis: -z'" in warning
    result = scored(SwingGyro(left_axis="-z"), turned, truth).run()
    assert (result["score"]["error_rate"], result.warnings) == (0, ())
    only_x = signal(np.zeros(100), kind=IMU, channels=["gyr_x"], unit="rad/s")
    with pytest.raises(PipelineError, match="needs gyr_y, but the IMU has only gyr_x"):
        scored(SwingGyro(), only_x, truth).check()


@pytest.mark.parametrize("columns", [[0, 1, 2, 3, 4, 5], [0, 2, 4]], ids=["six axes", "three axes"])
@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda v: v, None),
        (lambda v: v / [9.8, 9.8, 9.8, 1, 1, 1], "gravity does not fit the declared unit"),
        (lambda v: v * [9.8, 9.8, 9.8, 1, 1, 1], "look like m/s^2, but are declared as g"),
        (lambda v: np.c_[v[:, :3], v[:, 3:].clip(-4.36, 4.36)], "clipped: gyr_y sticks at -250 deg/s"),
        (lambda v: v * [1, 1, 1, 57.3, 57.3, 57.3], "look like deg/s"),
        (lambda v: v / [1, 1, 1, 57.3, 57.3, 57.3], "rad/s declared as deg/s"),
        (lambda v: v * [1, 1, 1, 0, 0, 0], "It is dead"),
    ],
    ids=["sound", "g", "m/s^2", "clipped", "deg/s", "rad/s", "dead"],
)
def test_a_faulty_imu_is_named(spoil, words, columns, monkeypatch):
    doubts = []
    monkeypatch.setattr(Context, "disarm", lambda self: doubts.append(self))
    imu, truth = walk()
    spec = attrs.evolve(imu.spec, channels=[imu.spec.channels[i] for i in columns])
    spoilt = Stream(spec, Signal(imu["time"], spoil(imu.data.values)[:, columns]))
    warnings = scored(SwingGyro(), spoilt, truth).run().warnings
    assert any(words in text for text in warnings) if words else not warnings
    assert bool(doubts) == bool(words and "clipped" not in words)


def test_a_steady_turn_or_a_gyro_bias_does_not_hold_the_swing():
    def found(rates):
        imu = signal(rates, kind=IMU, channels=["gyr_y"], unit="deg/s")
        return spans(run_node(SwingGyro(), {"imu": imu})["swing"]["swing"])

    ((start, end),) = found(np.r_[np.zeros(100), np.full(900, -90)])
    assert end - start == pytest.approx(3)
    ((start, end),) = found(np.r_[np.zeros(100), np.full(40, -200), np.full(300, -4)])
    assert end - start < 0.5


def test_the_footswitch_ignores_spikes_and_bounces():
    switch = contact([(0, 1), (1.02, 1.03), (1.3, 1.31), (1.6, 1.62), (1.63, 2), (2.01, 3)], 3)
    assert spans(run_node(SwingFootswitch(), {"contact": switch})["swing"]["swing"]) == [[1.01, 1.61]]
    raw = run_node(SwingFootswitch(debounce=0, hold=0), {"contact": switch})["swing"]["swing"]
    assert np.array_equal(raw, 1 - switch.data.values[:, 0])


def test_a_heel_switch_opens_before_toe_off():
    score = scored(SwingFootswitch(), *walk("heel-switch", rate="500 Hz", chatter="2 Hz")).run()["score"]
    assert score["error_rate"] == 0
    assert score["onset_delay"] < -150 and 10 <= score["end_delay"] < 40


def test_an_open_switch_is_no_swing():
    sitting = run_node(SwingFootswitch(), {"contact": contact([(2, 3)], 10)})["swing"]["swing"]
    assert spans(sitting) == [[3.01, 6.01]]
    result = scored(SwingFootswitch(), contact([], 5), contact([], 5)).run()
    assert not result["swing"]["swing"].any()
    assert "the contact never changes: it is always 0" in result.warnings[0]
    assert "no whole swing" in result.warnings[1]


@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize(
    ("node", "sensor"),
    [(SwingGyro(), "shank-imu"), (SwingFootswitch(), "heel-switch")],
    ids=["gyro", "switch"],
)
def test_unknown_samples_give_no_swing_in_python_and_in_c(node, sensor, precision, tmp_path):
    stream, truth = walk(sensor, chatter="2 Hz", noise="10 %")
    assert scored(node, stream, truth).run()["swing"]["swing"][[325, 650, 980]].all()
    values = holed(stream).data.values.copy()
    values[1500:1900] = 0 if sensor == "heel-switch" else -2  # stuck
    pipeline = scored(node, changed(stream, values), truth)
    flags = pipeline.run()["swing"]["swing"]
    assert not flags[np.isnan(values).any(axis=1)].any() and flags[1100:1500].any()
    assert np.array_equal(
        compiled(export_c(pipeline, tmp_path, precision=precision).header)(values)[:, 0], flags
    )


def evaluated(found, true, seconds, unknown=()):
    """From the intervals of swing. The kind is declared anew, as a third party would."""
    swing = signal(contact(found, seconds).data.values, kind=Kind("swing", units=("",)), channels=["swing"])
    reference = contact(true, seconds, unknown=unknown)
    inputs = {"swing": swing, "contact": changed(reference, 1 - reference.data.values)}
    return run_node(SwingEvaluation(), inputs), inputs


def test_the_evaluation_by_hand():
    true = [(1, 1.5), (2, 2.5), (3, 3.5), (4, 4.5), (5, 5.5)]
    found = [(1.04, 1.52), (1.7, 1.8), (2.16, 2.7), (3.98, 4.3), (4.4, 4.45), (5.1, 5.5)]
    result, inputs = evaluated(found, true, 7)
    steps, delays = result["steps"], [40, 160, -20, 100]
    assert list(steps["outcome"]) == ["found", "spurious", "found", "missed", "found", "spurious", "found"]
    assert steps["onset_delay"][steps["outcome"] == "found"].tolist() == delays
    expected = {"steps": 5, "missed": 1, "spurious": 2, "error_rate": 60, "end_delay": 5, "end_in_time": 50}
    expected |= {
        "onset_delay": 70,
        "onset_delay_sd": np.std(delays, ddof=1),
        "onset_error": 80,
        "onset_in_time": 75,
    }
    assert {name: result["summary"][name] for name in expected} == pytest.approx(expected)
    histogram = result["histogram"]
    assert histogram["from"].tolist() == list(range(-200, 240, 40))
    assert histogram["from"][histogram["onsets"] == 25].tolist() == [-40, 40, 80, 160]
    assert histogram["ends"].tolist() == [25, 0, 0, 0, 0, 50, 0, 0, 0, 0, 25]
    assert np.array_equal(result["compared"]["reference"], 1 - inputs["contact"].data.values[:, 0])
    check_laws(SwingEvaluation(), inputs)


def test_the_papers_error_rate_for_walker_b():
    true = [(1 + 1.22 * i, 1.84 + 1.22 * i) for i in range(64)]
    summary = evaluated([(a + 0.15, b + 0.2) for a, b in true[1:]], true, 80)[0]["summary"]
    assert (round(summary["error_rate"], 2), summary["onset_delay"], summary["end_delay"]) == (1.56, 150, 200)


@pytest.mark.parametrize(
    ("found", "true", "unknown", "counts"),
    [
        ([(0, 0.3), (9.7, 10)], [(0, 0.4), (9.6, 10)], [], (0, 0, 0)),
        ([(2, 2.5)], [(2, 2.5), (4, 4.5)], [(2.2, 2.3), (4.1, 4.2)], (0, 0, 0)),
        ([(2, 2.5)], [(2, 2.3), (2.32, 2.5), (4, 4.02)], [], (1, 0, 0)),
        ([(3, 3.5)], [(2, 8)], [], (0, 0, 1)),
        ([(0, 10)], [(2, 2.5), (4, 4.5), (6, 6.5)], [], (3, 2, 0)),
        ([(1, 10)], [], [], (0, 0, 1)),
    ],
    ids=["cut by the ends", "cut by gaps", "a bouncing reference", "sitting", "stuck on", "stuck on at rest"],
)
def test_what_counts_as_a_step(found, true, unknown, counts):
    result, inputs = evaluated(found, true, 10, unknown)
    assert tuple(result["summary"][name] for name in ("steps", "missed", "spurious")) == counts
    check_laws(SwingEvaluation(), inputs, memory=120)


def test_the_other_foot_is_refused():
    pipeline = (
        Pipeline().add("walk", "simulated-walk", {"sensor": "shank-imu"}).output("score", "score.summary")
    )
    pipeline.add("swing", "swing-gyro", inputs={"imu": "walk.left"})
    pipeline.add("score", "swing-evaluation", inputs={"swing": "swing.swing", "contact": "walk.true_right"})
    with pytest.raises(PipelineError, match="left leg's, but the contact the right"):
        pipeline.check()
