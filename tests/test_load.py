"""Centre of pressure, steps, agreement, activities and the day's totals."""

import numpy as np
import pytest

from force_rig import SIDES, WEIGHT, changed, node, person
from framework import (
    EVENTS,
    FORCE,
    INSOLE,
    Arrays,
    Channel,
    Events,
    InputError,
    Layout,
    Pipeline,
    Spec,
    Stream,
    Trial,
)
from framework.testing import check_laws, fit_node, run_node
from helpers import outputs_of, signal

MASS = {"body_mass": "70 kg"}
LAYOUT = Layout([0, 30, -10], [0, 100, 200], [100, 200, 100], region=["HM", "T1", "T1"])
DAY = "still,jump,walk,jog,stairs-down,stairs-up"


def humps(shape, gain=1.0, rate=1000):
    """Five stances of 0.6 s, one a second, beginning at 0.2 s."""
    phase = (np.arange(5 * rate) / rate % 1 - 0.2) / 0.6
    return signal(
        gain * np.where((phase > 0) & (phase < 1), shape(phase), 0), rate, FORCE, unit="N", side="left"
    )


def sine(phase):
    return 700 * np.sin(np.pi * phase)


def day(activities=DAY, seed=5, each="20 s"):
    return person(
        "simulated-activity", activities=activities, sensor="eight-cell", rate="100 Hz", seed=seed, each=each
    )[1]


def test_force_centre_and_regions_of_three_cells():
    cells = signal(
        np.array([[100, 0, 0], [100, 100, 100], [0, 0, 1]]),
        kind=INSOLE,
        unit="kPa",
        side="left",
        layout=LAYOUT,
    )
    assert run_node(node("total-force"), {"left": cells})["left_force"]["left"].tolist() == [10, 40, 0.1]
    centre = run_node(node("centre-of-pressure"), {"left": cells})["cop"]
    np.testing.assert_allclose(centre.data.values, [[0, 0], [12.5, 100], [np.nan, np.nan]])
    found = run_node(node("region-load"), {"left": cells})
    assert (found["regions"].spec.names, found["regions"]["left_T1"][1]) == (("left_HM", "left_T1"), 30)
    shares = dict(zip(found["shares"]["region"], found["shares"]["share"], strict=True))
    assert (len(shares), shares["HM"], np.isnan(shares["MF"])) == (10, pytest.approx(20 / 50.1), True)
    for name, words in (("total-force", "area"), ("centre-of-pressure", "'layout'")):
        with pytest.raises(InputError, match=words):
            run_node(node(name), {"left": changed(cells, layout=None)})


@pytest.mark.parametrize("name", ["total-force", "centre-of-pressure", "region-load"])
def test_the_sole_nodes_obey_the_laws(name):
    check_laws(node(name), person(duration="7 s")[0], memory=5)


def test_a_single_hump_has_the_impulse_and_loading_rate_of_a_sine():
    steps = run_node(node("step-load", threshold="1 N"), {"vgrf": humps(sine)})["steps"]
    rate = 0.6 * 700 / (0.6 / np.pi * (np.arcsin(0.8) - np.arcsin(0.2)))
    expected = {"stance": 0.6, "peak": 700, "impulse": 700 * 0.6 * 2 / np.pi, "loading_rate": rate}
    for name, value in expected.items():
        np.testing.assert_allclose(steps[name], [value] * 5, rtol=2e-3)
    assert np.isnan([steps["first_peak"], steps["valley"], steps["second_peak"]]).all()


def test_two_peaks_their_valley_and_the_path_of_the_centre():
    force = humps(lambda phase: np.interp(phase, [0, 0.25, 0.5, 0.75, 1], [0, 800, 500, 750, 0]))
    phase = (force["time"] % 1 - 0.2) / 0.6
    kind = node("centre-of-pressure").cop.kind
    cop = signal(
        np.column_stack((30 * phase, 40 * phase)), 1000, kind, unit="mm", channels=["left_x", "left_y"]
    )
    found = run_node(node("step-load"), {"vgrf": force, "cop": cop})
    firm = 1 - 0.25 * 160 / 750 - 0.25 * 160 / 800
    expected = {
        "first_peak": 800,
        "valley": 500,
        "second_peak": 750,
        "cop_path": 50 * firm,
        "cop_width": 30 * firm,
    }
    assert {name: found["summary"][f"left_{name}"] for name in expected} == pytest.approx(expected, rel=0.01)
    gapped = changed(force, np.where(np.abs(force["time"] - 2.5) < 0.01, np.nan, force["left"]))
    assert run_node(node("step-load"), {"vgrf": gapped})["steps"]["start"].round().tolist() == [0, 1, 3, 4]
    check_laws(node("step-load"), {"vgrf": force, "cop": cop}, memory=5)


def test_agreement_of_a_force_that_reads_a_tenth_high():
    reference = humps(sine)
    found = run_node(
        node("force-agreement", **MASS), {"force": humps(sine, 1.1, rate=100), "reference": reference}
    )
    true = reference["left"][::10]
    loaded = true[(true > 0.05 * WEIGHT)]
    expected = {
        "stances": 5,
        "stance_rmse": 10 * np.sqrt(np.mean(loaded**2)) / WEIGHT,
        "rmse": 10 * np.sqrt(np.mean(loaded**2)) / WEIGHT,
        "bias": loaded.mean() / 10,
        "upper_limit": (loaded.mean() + 1.96 * loaded.std(ddof=1)) / 10,
        "r": 1,
        "rmse_over_peak": 10 * np.sqrt(np.mean(true**2)) / 700,
    }
    assert {name: found["summary"][name] for name in expected} == pytest.approx(expected)
    assert np.isnan(found["summary"]["standing_rmse"])


def test_agreement_while_standing_on_one_leg():
    truth = person("simulated-activity", activities="still,stand-left", sensor="eight-cell", rate="100 Hz")[1]
    reference, force = (signal(gain * truth["left"], kind=FORCE, unit="N") for gain in (1, 0.9))
    summary = run_node(node("force-agreement", **MASS), {"force": force, "reference": reference})["summary"]
    assert summary["standing_rmse"] == pytest.approx(10, abs=0.5)


def test_cell_error_is_the_weights_difference_times_the_peak():
    force = humps(sine, rate=100)
    cells = signal(force.data.values * [0.1, 0.2], kind=INSOLE, unit="N", side="left")
    spec = Spec(EVENTS, [Channel("side", type="text"), Channel("cell"), Channel("weight")])
    first, second = (
        Stream(spec, Events.from_rows(spec, [(4.99, *row) for row in rows]))
        for rows in ([("left", 1, 3), ("left", 2, 2), ("right", 2, 9)], [("left", 1, 1)])
    )
    inputs = {"insole": cells, "force": force, "first": first, "second": second}
    errors = run_node(node("cell-error", **MASS), inputs)["errors"]
    np.testing.assert_allclose(errors["error"], 100 * np.array([2 * 70, 2 * 140]) / WEIGHT)
    check_laws(node("cell-error", **MASS), inputs, memory=5)


@pytest.mark.parametrize(
    "activity", ["still", "walk", "jog", "jump", "stairs-up", "stairs-down", "stand-left"]
)
def test_the_simulated_feet_bear_one_body_weight(activity):
    force = day(activity).data.values
    assert force.sum(axis=1).mean() == pytest.approx(WEIGHT, rel=0.02)
    assert (force.sum(axis=1) == 0).any() == (activity in ("jog", "jump"))


def recognised(made, model=None):
    """For each true activity, the share of its time, past the first 3 s, that gets each name."""
    found = run_node(made, {"vgrf": day()}, model=model)["activity"]
    shares = found.data.values.reshape(6, 2000, 6)[:, 300:].mean(axis=1)
    return [found.spec.names[column] for column in shares.argmax(axis=1)], shares.max(axis=1).min()


def test_rules_tell_four_activities_and_trials_add_stairs():
    made = node("activity")
    names, least = recognised(made)
    assert (names, least > 0.95) == (["still", "jump", "walk", "jog", "walk", "walk"], True)
    trials = [
        Trial(name, {"vgrf": day(name.lower(), seed)})
        for seed, name in enumerate(("Walk", "stairs-up", "stairs-down"))
    ]
    model = fit_node(made, trials)
    names, least = recognised(made, model)
    assert (names, least > 0.95) == (DAY.replace("-", "_").split(","), True)
    check_laws(made, {"vgrf": day(each="4 s")}, model=model, memory=5)
    with pytest.raises(InputError, match="a trial named 'walk'"):
        fit_node(made, trials[1:])


def test_a_real_walk_is_still_and_then_walking(real_data):
    walk = outputs_of("file", {"path": real_data / "pedar/walk.asc"}, *SIDES).streams
    found = run_node(node("activity"), {"vgrf": run_node(node("total-force"), walk)["vgrf"]})["activity"]
    assert found["still"][:290].all()
    assert found["walk"][370:].all()


def test_totals_and_alerts_from_the_true_activity():
    truth = outputs_of(
        "simulated-activity",
        {"activities": "still,walk,jog", "each": "20 s", "sensor": "eight-cell", "rate": "100 Hz"},
        "true_activity",
    )
    inputs = {"vgrf": day("still,walk,jog"), "activity": truth["true_activity"]}
    made = node(
        "daily-load", **MASS, mets={"Jog": 9}, max_active="0.5 min", max_steps=10, max_energy="99 kcal"
    )
    found = run_node(made, inputs)
    np.testing.assert_allclose(found["totals"]["duration"], [20, 20, 20, 0, 0, 0], atol=0.011)
    np.testing.assert_allclose(found["totals"]["energy"][:3], np.array([1.3, 3.5, 9]) * 70 / 180, rtol=1e-3)
    np.testing.assert_allclose(found["totals"]["impulse"][:3], 20 * WEIGHT, rtol=0.02)
    np.testing.assert_allclose(found["totals"]["steps"][:3], [0, 20 / 0.55, 20 / 0.37], rtol=0.1)
    assert found["alerts"]["limit"].tolist() == ["max_steps", "max_active"]
    assert (found["alerts"]["value"][0], found["alerts"]["time"][1]) == pytest.approx((11, 50), abs=0.02)
    short = {port: Stream(stream.spec, stream.data[1700:2900]) for port, stream in inputs.items()}
    check_laws(made, short, memory=5)


def test_the_force_follows_the_activity():
    activity = outputs_of(
        "simulated-activity", {"activities": "walk,jog,jump", "each": "4 s"}, "true_activity"
    )["true_activity"]
    walk, jog = (signal(np.full(1200, value), kind=FORCE, unit="N") for value in (1.0, 2.0))
    pipeline = (
        Pipeline().add("data", Arrays(activity=activity, walk=walk, jog=jog)).output("force", "switch.vgrf")
    )
    pipeline.add(
        "switch", "vgrf-by-activity", inputs={port: f"data.{port}" for port in ("activity", "walk", "jog")}
    )
    assert pipeline.run()["force"]["force"][::400].tolist() == [1, 2, 1]
    check_laws(node("vgrf-by-activity"), {"activity": activity, "walk": walk, "jog": jog}, memory=5)


def test_an_early_first_peak_under_a_long_rise_to_push_off():
    force = humps(lambda phase: np.interp(phase, [0, 0.1, 0.2, 0.5, 0.8, 1], [0, 670, 520, 760, 840, 0]))
    summary = run_node(node("step-load"), {"vgrf": force})["summary"]
    expected = {"first_peak": 670, "valley": 520, "second_peak": 840, "loading_rate": 670 / 0.06}
    assert {name: summary[f"left_{name}"] for name in expected} == pytest.approx(expected, rel=0.01)


def test_a_dead_insole_is_no_flight_and_strange_steps_are_no_stairs():
    made, walk = node("activity"), day("walk")
    assert not run_node(made, {"vgrf": changed(walk, walk.data.values * [0, 1])})["activity"]["jog"].any()
    model = fit_node(
        made, [Trial(name, {"vgrf": day(name)}) for name in ("walk", "stairs-up", "stairs-down")]
    )
    slow = changed(day("stairs-up"), time=2 * walk["time"], rate=50)
    assert run_node(made, {"vgrf": slow}, model=model)["activity"]["walk"][300:].mean() > 0.95
