import numpy as np
import pytest

from framework import FORCE, INSOLE, Arrays, Pipeline
from framework.testing import run_node
from framework_estimators.contact.offline import InsoleContactOffline
from framework_estimators.contact.streaming import InsoleContact
from helpers import errors_against_truth, outputs_of, signal, simulate


@pytest.fixture(scope="module")
def cells():
    return outputs_of("simulated-walk", {"rate": 100}, "left")["left"].data.values


def flags(values, node=None, **options):
    stream = signal(values, kind=INSOLE, unit="N", **options)
    return run_node(node or InsoleContact(), {"insole": stream})["cells"]


def landings(contact):
    return np.flatnonzero(np.diff(contact) == 1)


def test_an_eight_cell_insole_gives_nine_series_that_roll_from_heel_to_toe(cells):
    found = flags(cells)
    assert found.spec.names == (*(f"cell_{i}" for i in range(1, 9)), "foot")
    foot, heel, toe = (landings(found[name])[-20:] for name in ("foot", "cell_1", "cell_8"))
    assert np.abs(heel - foot).max() <= 1
    assert np.median((toe - foot) % 109) > 15


@pytest.mark.parametrize("scale", [2.0**-30, 2.0**20])
def test_the_unit_makes_no_difference(cells, scale):
    np.testing.assert_array_equal(flags(cells * scale).data.values, flags(cells).data.values)


@pytest.mark.parametrize("sensor", ["fsr-insole", "pedar", "eight-cell", "force-plate"])
@pytest.mark.parametrize(
    "fault",
    [
        {},
        {"chatter": "2 Hz"},
        {"noise": "8 %"},
        {"preload": "40 %"},
        {"preload": "20 %", "drift": "40 %"},
        {"preload": "50 %", "drift": "-40 %"},
    ],
    ids=str,
)
def test_strides_match_the_truth_despite_faults(sensor, fault):
    result = simulate(sensor=sensor, duration="45 s", **fault)
    found, truth = result["strides"], result["truth"]
    # On raw counts, the shift of weight before the first step can pass for a landing. It is flagged.
    false_start = sensor == "fsr-insole" and found["start"][0] < truth["start"][0] - 0.05
    assert not (false_start and found["steady"][0])
    assert len(truth) - 1 <= len(found) - false_start <= len(truth)
    assert np.abs(errors_against_truth(result, "stride")).mean() < 0.015
    assert np.abs(errors_against_truth(result, "stance")).mean() < 0.06


@pytest.mark.parametrize("sensor", ["fsr-insole", "eight-cell"])
@pytest.mark.parametrize("cadence", [40, 180])
def test_slow_and_fast_walks_at_a_low_rate(sensor, cadence):
    result = simulate(sensor=sensor, cadence=cadence, rate="25 Hz")
    assert len(result["strides"]) >= len(result["truth"]) - 2
    assert np.abs(errors_against_truth(result, "stride")).max() <= 0.08


def test_a_dead_cell_is_survived_and_reported():
    result = simulate(dead_cells=[1])
    assert np.abs(errors_against_truth(result, "stride")).max() <= 0.021
    assert len(result["strides"]) == len(result["truth"])
    assert "left: no clear steps on cell 1: hardly loaded, or broken." in result.warnings


def test_a_cell_that_is_always_unknown_does_not_blind_the_foot(cells):
    np.testing.assert_array_equal(
        flags(np.c_[cells, np.full(len(cells), np.nan)])["foot"], flags(cells)["foot"]
    )


def test_standing_for_minutes_stays_contact():
    result = simulate(duration="230 s", pause_start="15 s", pause_duration="200 s", preload="20 %")
    assert result["contact"]["contact"][17 * 50 : 214 * 50].min() == 1
    assert result["strides"]["note"].tolist().count("pause") == 2
    assert len(result["strides"]) == len(result["truth"])


def test_shifting_weight_after_a_walk_is_no_step(cells):
    total = cells.sum(axis=1)
    sway = np.percentile(total, 90) * (0.5 + 0.17 * np.sin(np.arange(6000) / 40))
    assert flags(np.r_[total, sway])["foot"][len(total) :].min() == 1


@pytest.mark.parametrize("rate", [25, 100, 1000])
@pytest.mark.parametrize("level", [0, 350])
def test_noise_alone_gives_no_contact_but_a_warning(rate, level):
    noise = signal(np.random.default_rng(0).normal(level, 5, 300 * rate), rate, FORCE, unit="N")
    pipeline = Pipeline().add("in", Arrays(x=noise)).add("c", "insole-contact", inputs={"insole": "in.x"})
    result = pipeline.add("s", "stride-timing", inputs={"left": "c.contact"}).output("s", "s.strides").run()
    assert len(result["s"]) == 0
    assert "s: no left strides were found." in result.warnings


def test_a_spike_or_a_dropout_to_zero_spoils_nothing_after_it(cells):
    spoilt = cells + 20
    spoilt[1000:1003], spoilt[1500:1504] = 1e5, 0
    np.testing.assert_array_equal(
        landings(flags(spoilt)["foot"][1510:]), landings(flags(cells)["foot"][1510:])
    )


@pytest.mark.parametrize(
    ("rows", "change"),
    [
        (slice(1500, 1520), -1e4),
        (slice(1500, 1520), 1e4),
        (slice(1500, 2200), -500),
        (slice(1500, None), 150),
    ],
    ids=["negative sentinel", "positive sentinel", "cable out", "lasting offset"],
)
def test_contact_recovers_within_seconds_of_a_jump_in_the_baseline(cells, rows, change):
    clean = np.tile(cells[500:2898], (2, 1))
    spoilt = clean.copy()
    spoilt[rows] += change
    after = (rows.stop or rows.start) + 600
    np.testing.assert_array_equal(
        landings(flags(spoilt)["foot"][after:]), landings(flags(clean)["foot"][after:])
    )


@pytest.mark.parametrize(
    ("method", "change", "words"),
    [
        ("insole-contact", np.negative, "far below zero"),
        (
            "insole-contact-offline",
            lambda load: load + 0.1 * (np.arange(len(load)) % 100 > 0),
            "do not read zero",
        ),
    ],
)
def test_input_that_breaks_a_methods_premise_gives_a_warning(cells, method, change, words):
    foot = signal(change(cells.sum(axis=1)), kind=FORCE, unit="N")
    pipeline = Pipeline().add("in", Arrays(x=foot)).add("c", method, inputs={"insole": "in.x"})
    assert words in pipeline.output("c", "c.contact").run().warnings[0]


def test_the_offline_rules_are_the_papers():
    # The first cell's mean is 3: its runs that peak at 1 and 2 are chatter, while a weak start is contact.
    first = [0, 1, 0, 0.5, 20, 4.5, 0, 2, 2, 0]
    second = [0, 0, 0, 0, 0, 9, 9, 0, 0, 0]
    tight = [5, 5, 5, 9, 9, 9, 5, 5, 5, 5]
    found = flags(np.c_[first, second, tight], InsoleContactOffline())
    assert found["cell_1"].tolist() == [0, 0, 0, 1, 1, 1, 0, 0, 0, 0]
    assert np.isnan(found["cell_3"]).all()
    assert found["foot"].tolist() == [0, 0, 0, 1, 1, 1, 1, 0, 0, 0]


def test_the_offline_method_reports_tight_cells_and_still_times_the_walk():
    result = simulate("insole-contact-offline", preload="20 %", chatter="1 Hz")
    assert "left: left out cells 2, 4, 6, 8 for never reading zero" in result.warnings[0]
    assert len(result["strides"]) == len(result["truth"])
    assert np.abs(errors_against_truth(result, "stride")).max() <= 0.041
