"""The force models, against closed forms, an independent solver, the simulator and real recordings."""

import itertools
from pathlib import Path

import attrs
import numpy as np
import pytest
from scipy.optimize import LinearConstraint, minimize

from export_rig import compiled
from force_rig import SIDES, WEIGHT, changed, fit, node, person, stance_error
from framework import FORCE, INSOLE, Arrays, InputError, Pipeline, Stream, Trial, export_c, init_recipe
from framework.testing import check_laws, fit_node, run_node
from framework_estimators.force import selection
from framework_estimators.force.constrained import bounded_least_squares
from framework_estimators.force.regression import inflation
from framework_sensors.insoles.layouts import named_layout
from helpers import ROOT, outputs_of, read_rows, signal

MASS = {"body_mass": "70 kg"}


def standing(shifts=True):
    return person("simulated-activity", activities="stand-left,stand-right", each="20 s", rocking=shifts)[0]


def taught(feet, truth, late=0.0, zero=0.0, drift=0.0):
    time = truth["time"] * (1 + drift) - late
    plates = {s: Stream.from_arrays(FORCE, time, truth[s] + zero, unit="N", side=s) for s in SIDES}
    return feet | {f"{side}_reference": plate for side, plate in plates.items()}


def error_on_another_walk(made, model, **settings):
    feet, truth = person(seed=9, **settings)
    return stance_error(run_node(made, feet, model=model)["vgrf"], truth)


def short(feet):
    return {side: Stream(feet[side].spec, feet[side].data[:600]) for side in SIDES}


@pytest.mark.parametrize("recipe", ["vgrf-walk", "vgrf-stand", "vgrf-plate", "sparse-insole", "daily-load"])
def test_each_recipe_goes_init_fit_run_without_a_warning(cli, recipe):
    assert "framework fit" in cli("init", recipe).stderr
    for command in ("fit", "run"):
        done = cli(command, "pipeline.yml")
        assert (done.exit_code, "warning" in done.stderr) == (0, False), done.stderr
    rows = read_rows("results/vgrf.csv")[300:]
    assert np.mean([float(row["left [N]"]) + float(row["right [N]"]) for row in rows]) == pytest.approx(
        WEIGHT, rel=0.1
    )


@pytest.mark.parametrize("fault", [{}, {"preload": "30 %"}, {"dead_cells": (12,)}, {"cadence": 60}], ids=str)
def test_a_walk_calibrates_itself(fault):
    made = node("vgrf-walk", **MASS)
    model = fit(made, person(**fault)[0])
    assert error_on_another_walk(made, model, **fault) < 10
    assert any("cell 12" in warning for warning in model.warnings) == ("dead_cells" in fault)


def test_a_limp_keeps_its_asymmetry():
    feet, truth = person(asymmetry="30 %", sensor="pedar")
    share = truth["left"][300:].sum() / truth.data.values[300:].sum()
    assert share < 0.47
    assert fit(node("vgrf-walk", **MASS), feet).scores["left share of the load [%]"] == pytest.approx(
        100 * share, abs=1
    )


def test_what_a_walk_cannot_teach():
    made, feet = node("vgrf-walk", **MASS), person()[0]
    for recording, words in [
        (person(duration="5 s")[0], "steady strides"),
        (standing(), "found 0 steady strides"),
        ({"left": feet["left"]}, "both"),
        ({side: changed(foot, layout=None) for side, foot in feet.items()}, "'layout'"),
        (feet | {"right": changed(feet["right"], 0 * feet["right"].data.values)}, "no right cell changes"),
    ]:
        with pytest.raises(InputError, match=words):
            fit(made, recording)
    assert (
        "but 'body_mass' is 20 kg"
        in fit(node("vgrf-walk", body_mass=20), person(sensor="pedar")[0]).warnings[-1]
    )
    with pytest.raises(InputError, match="at most 300 kg"):
        node("vgrf-walk", body_mass="700 kg")


def test_a_model_refuses_another_layout_or_unit():
    made, feet = node("vgrf-walk", **MASS), person()[0]
    model, left = fit(made, feet), feet["left"]
    kilopascals = [attrs.evolve(channel, unit="kPa") for channel in left.spec.channels]
    for other, words in [
        (changed(left, layout=named_layout("fsr14-27cm")), "another layout"),
        (changed(left, channels=kilopascals), r"'left_1 \[N\]', but has 'left_1 \[kPa\]'"),
        (person(sensor="eight-cell")[0]["left"], "14 channels, but has 8"),
    ]:
        with pytest.raises(InputError, match=words):
            run_node(made, {"left": other}, model=model)
    check_laws(made, short(feet), model=model, memory=5)


@pytest.mark.parametrize("seed", range(4))
def test_the_constrained_solver_agrees_with_a_general_one(seed):
    random = np.random.default_rng(seed)
    cells, capped = random.uniform(0, 1, (200, 6)) ** 3, random.uniform(0, 0.4, (500, 6))
    cells[:, 0] *= 30
    found = bounded_least_squares(cells, 4, 1, capped, 3)
    general = minimize(
        lambda w: np.mean((cells @ w - 4) ** 2),
        np.ones(6),
        bounds=[(1, None)] * 6,
        constraints=LinearConstraint(capped, ub=3),
        method="SLSQP",
        options={"ftol": 1e-12},
    )
    np.testing.assert_allclose(found, general.x, atol=2e-3)
    assert found.min() >= 1 and (capped @ found).max() <= 3 + 1e-6


def test_standing_keeps_both_limits_and_weight_shifts_help():
    made, walk = node("vgrf-stand", **MASS, leave_out=[3, 7]), person()[0]
    still, rocking = (fit(made, standing(shifts), walk) for shifts in (False, True))
    assert "heel and onto the toes" in still.warnings[0]
    assert not rocking.warnings
    assert error_on_another_walk(made, rocking) < min(12, error_on_another_walk(made, still))
    assert rocking.scores["left standing [s]"] == pytest.approx(17 - 2, abs=0.3)
    found = run_node(made, walk, model=rocking)
    assert (len(found["cells"]), found["cells"]["weight"].min() >= 1) == (24, True)
    assert found["vgrf"].data.values[300:-100].max() == pytest.approx(1.1 * WEIGHT)


def test_limits_that_conflict_are_named_with_values_that_work():
    recordings = [
        {side: changed(foot, 10 * foot.data.values) for side, foot in feet.items()}
        for feet in (standing(), person()[0])
    ]
    with pytest.raises(InputError, match="conflict") as caught:
        fit(node("vgrf-stand", **MASS), *recordings)
    words = str(caught.value).split()
    for name in ("max_load", "min_weight"):
        value = float(words[len(words) - words[::-1].index(f"'{name}'") + 1])
        assert fit(node("vgrf-stand", **MASS, **{name: value}), *recordings).parameters["feet"]
    with pytest.raises(InputError, match="no standing on the left or right leg"):
        fit(node("vgrf-stand", **MASS), person()[0])
    with pytest.raises(InputError, match="Add a trial of walking"):
        fit(node("vgrf-stand", **MASS), standing())


@pytest.mark.parametrize(("late", "zero", "drift"), [(0, 0, 0), (-7.3171, -230, 0), (3.004, 40, 2e-3)])
def test_the_plate_gives_back_known_weights_on_any_clock(late, zero, drift):
    feet = person(sensor="eight-cell", rate="200 Hz", noise="10 %")[0]
    weights = np.linspace(1, 3, 8)
    known = np.column_stack([feet[side].data.values @ weights for side in SIDES])
    truth = Stream.from_arrays(FORCE, feet["left"]["time"], known, unit="N", channels=SIDES)
    made = node("vgrf-plate", **MASS)
    model = fit(made, taught(feet, truth, late, zero, drift))
    assert model.scores["clock offset in trial0 [s]"] == pytest.approx(
        late - 15 * drift, abs=0.001 + 5 * drift
    )
    assert model.scores.get("left clock drift in trial0 [ppm]", 0) == pytest.approx(1e6 * drift, abs=150)
    assert stance_error(run_node(made, feet, model=model)["vgrf"], truth) < (3 if drift else 0.3)


def test_only_steps_that_land_on_the_plate_count():
    feet, truth = person()
    starts = truth["time"][1:][np.diff((truth["left"] > 0).astype(int)) > 0]
    step = starts.searchsorted(truth["time"], "right")
    seen = truth["left"] * np.select(
        [np.isin(step, (3, 8, 9, 15, 20)), step == 12], [1, 0.4]
    )  # one half on it
    plate = Stream.from_arrays(FORCE, truth["time"] - 2, seen, unit="N")
    made = node("vgrf-plate", **MASS)
    model = fit(made, {"left": feet["left"], "left_reference": plate})
    assert model.scores["left stances on the plate"] == 5
    assert model.scores["clock offset in trial0 [s]"] == pytest.approx(2, abs=0.002)
    assert model.scores["left R"] > 0.95


def test_switched_and_nonlinear_models_beat_the_linear_one_and_obey_the_laws():
    errors = {}
    for method in ("linear", "switched", "nonlinear"):
        made = node("vgrf-plate", **MASS, method=method, clock_offset=0)
        model = fit(made, taught(*person()))
        errors[method] = error_on_another_walk(made, model)
        check_laws(made, short(person()[0]), model=model, memory=5)
    assert max(errors["switched"], errors["nonlinear"]) < 0.8 * errors["linear"] < 3


def test_a_plate_that_does_not_belong_and_cells_that_repeat():
    feet, truth = person()
    noise = changed(truth, np.random.default_rng(0).uniform(0, 700, truth.data.values.shape))
    with pytest.raises(InputError, match="at no offset"):
        fit(node("vgrf-plate", **MASS), taught(feet, noise))
    with pytest.raises(InputError, match="'left_reference' is wired"):
        fit(node("vgrf-plate", **MASS), feet)
    twins = feet | {"left": changed(feet["left"], feet["left"].data.values[:, [*range(13), 12]])}
    assert "left cell 13, 14: collinear" in fit(node("vgrf-plate", **MASS), taught(twins, truth)).warnings[0]


def test_real_plates_are_aligned_and_met(real_data, tmp_path):
    files = {"walking": real_data / "plate/push-loadsol.txt", "plates": real_data / "plate/push-plates.c3d"}
    params = files | {"left_plate": "plate_1", "right_plate": "plate_2", "body_mass": "57 kg"}
    scores = Pipeline.load(init_recipe("vgrf-plate", tmp_path), params).fit()["force"].scores
    assert scores["clock offset in walking [s]"] == pytest.approx(5.8, abs=0.05)
    assert scores["left stance RMSE [%BW]"] <= 3.5
    assert scores["right stance RMSE [%BW]"] <= 5


def residual(table, chosen):
    terms = np.column_stack((np.ones(len(table)), table[:, list(chosen)]))
    return np.square(terms @ np.linalg.lstsq(terms, table[:, -1])[0] - table[:, -1]).sum()


@pytest.mark.parametrize("seed", range(5))
def test_selection_against_plain_regressions(seed):
    random = np.random.default_rng(seed)
    cells = random.normal(size=(300, 4)) @ random.normal(size=(4, 12)) + 0.4 * random.normal(size=(300, 12))
    table = np.column_stack((cells, cells.sum(axis=1)))
    covariance = np.cov(table.T)
    best = min(itertools.combinations(range(12), 3), key=lambda chosen: residual(table, chosen))
    assert selection.best_subset(covariance, 3) == list(best)

    def factors(chosen):
        return [
            300
            * cells[:, c].var()
            / residual(cells[:, [*(o for o in chosen if o != c), c]], range(len(chosen) - 1))
            for c in chosen
        ]

    expected = []
    while (
        max(
            factors(
                wider := [
                    *expected,
                    min(set(range(12)) - set(expected), key=lambda c: residual(table, [*expected, c])),
                ]
            )
        )
        <= 5
    ):
        expected = wider
    assert selection.forward(covariance, 300, 12, 5)[0] == expected
    np.testing.assert_allclose(inflation(covariance[np.ix_(expected, expected)]), factors(expected))


def test_an_insole_of_no_side_is_called_by_its_port():
    values = np.random.default_rng(0).random((100, 3))
    right = {"right": Stream.from_arrays(INSOLE, np.arange(100) / 50, values, unit="kPa")}
    with pytest.raises(InputError, match=r"the right insole lacks 73.*'right_73'"):
        run_node(node("vgrf-equation"), right)
    with pytest.raises(InputError, match="area") as refusal:
        fit(node("sparse-insole"), right)
    assert refusal.value.port == "right"


def test_a_sparse_model_runs_on_an_insole_of_only_its_cells():
    feet = person(sensor="pedar", duration="12 s")[0]
    made = node("sparse-insole", max_cells=4, pool_feet=True)
    model = fit(made, feet)
    whole = run_node(made, feet, model=model)
    cells = whole["cells"]["cell"].astype(int).tolist()
    assert cells[:4] == cells[4:]

    def only(channels):
        pick = node("select-channels", channels=channels)
        return {side: run_node(pick, {"signal": foot})["selected"] for side, foot in feet.items()}

    few = only(cells[3::-1])
    np.testing.assert_array_equal(
        run_node(made, few, model=model)["vgrf"].data.values, whole["vgrf"].data.values
    )
    with pytest.raises(InputError, match=f"lacks {cells[0]}"):
        run_node(made, only(cells[1:4]), model=model)
    with pytest.raises(InputError, match="another layout"):
        run_node(made, {"left": changed(feet["left"], layout=named_layout("pedar-u"))}, model=model)
    with pytest.raises(InputError, match="area"):
        fit(made, {"left": changed(feet["left"], layout=None)})
    check_laws(made, short(few), model=model, memory=5)


def test_whole_recordings_are_held_out_when_there_are_several():
    cells = np.random.default_rng(0).uniform(1, 2, (200, 2))
    same, other = (
        {"left": signal(cells[:, [0, 0]] * [1, k], kind=INSOLE, unit="N", side="left")} for k in (1, 2)
    )
    made = node("sparse-insole", max_cells=1, leave_out=[2])
    scores = fit_node(made, [Trial("walk", streams) for streams in (same, same, other)]).scores
    assert scores["left RMSE over peak [%]"] == pytest.approx(
        100 * np.sqrt(np.mean(cells[:, 0] ** 2)) / cells[:, 0].max() / 3
    )


@pytest.mark.parametrize(
    ("activity", "intercept", "terms"),
    [
        ("jump", 1.851, {71: 1.783, 15: 1.949, 90: 0.878, 61: 2.197, 4: 1.022}),
        ("walk", 6.679, {73: 1.377, 17: 2.253, 78: 1.219, 1: 1.117, 96: 0.492}),
        ("jog", 2.582, {66: 2.141, 14: 1.386, 78: 1.560, 18: 1.965, 96: 0.758}),
        ("stairs-up", 11.783, {65: 2.481, 14: 2.891, 80: 1.697}),
        ("stairs-down", 12.040, {71: 1.644, 16: 2.668, 73: 1.200}),
    ],
)
def test_yangs_equations_are_those_of_the_paper(activity, intercept, terms):
    one_at_a_time = signal(100 * np.eye(99), kind=INSOLE, unit="kPa", side="left")
    found = run_node(node("vgrf-equation", activity=activity), {"left": one_at_a_time})["vgrf"]["left"]
    np.testing.assert_allclose(found, [intercept + 100 * terms.get(cell, 0) for cell in range(1, 100)])


def test_yangs_walking_equation_is_as_far_off_as_its_warning_says(real_data):
    walk = outputs_of("file", {"path": real_data / "pedar/walk.asc"}, *SIDES).streams
    made = node("vgrf-equation")
    found, total = (run_node(own, walk)["vgrf"].data.values[350:] for own in (made, node("total-force")))
    assert (np.sqrt(np.mean((found - total) ** 2, axis=0)) / total.max(axis=0)).max() == pytest.approx(
        0.35, abs=0.05
    )
    check_laws(made, short(walk), memory=5)


@pytest.mark.parametrize("wiring", ["fsr-to-supply", "fsr-to-ground"])
def test_the_exported_c_gives_the_same_force(tmp_path, wiring):
    path = init_recipe("vgrf-walk", tmp_path)
    (tmp_path / "c.csv").write_text("cell,force [N],resistance [ohm]\n4,1,6000\n4,20,500\n")
    path.write_text(path.read_text().replace("1023}", "1023, calibration: c.csv}"))
    Pipeline.load(path).fit()
    path.write_text(path.read_text().replace("fsr-to-supply", wiring))
    counts = np.loadtxt(tmp_path / "sample.csv", delimiter=",", skiprows=1)[:, 1:]
    found = compiled(export_c(Pipeline.load(path), tmp_path).header)(counts)
    np.testing.assert_allclose(
        found[:, :2], Pipeline.load(path).run()["vgrf"].data.values, rtol=1e-9, atol=1e-9
    )


@pytest.mark.parametrize("name", ["walk", "switched", "nonlinear"])
def test_models_of_format_1_give_the_forces_that_they_gave(name):
    folder = Path(ROOT, "tests/fixtures/v1/force")
    found = Pipeline.load(folder / "pipeline.yml").run()[name]
    expected = [float(row[f"{name} [N]"]) for row in read_rows(folder / "expected.csv")]
    np.testing.assert_allclose(found["left"], expected, rtol=1e-8)


def test_a_plate_that_is_upside_down_or_under_the_other_foot():
    feet, truth = person()
    for values, words in (
        (-truth.data.values, "negative under load"),
        (truth.data.values[:, ::-1], "the other foot"),
    ):
        with pytest.raises(InputError, match=words):
            fit(node("vgrf-plate", **MASS), taught(feet, changed(truth, values)))


@pytest.mark.parametrize(
    ("cells", "words"), [([12, 13], "left cell 13, 14"), (range(14), "left cell 1, 2, 3")]
)
def test_cells_that_die_in_a_run_are_reported(cells, words):
    feet = person()[0]
    values = feet["left"].data.values.copy()
    values[700:, cells] = 0
    pipeline = Pipeline().add("data", Arrays(**feet)).output("force", "force.vgrf")
    pipeline.add("force", "vgrf-walk", MASS, inputs={side: f"data.{side}" for side in SIDES}).fit()
    assert not pipeline.run().warnings
    (warning,) = (
        pipeline.replace("data", Arrays(**feet | {"left": changed(feet["left"], values)})).run().warnings
    )
    assert words in warning and "from 10 s" in warning
