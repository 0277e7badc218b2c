"""The network: its fit, its presets, its bad input, its C and the recipe."""

import contextlib
import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import attrs
import numpy as np
import pytest
from click.testing import CliRunner

from export_rig import COMPILER, STRICT, compiled
from framework import IMU, Arrays, InputError, Pipeline, PipelineError, Stream, Trial, export_c, init_recipe
from framework.cli import main
from framework.testing import check_laws, fit_node, run_node
from framework_estimators.swing import training
from framework_estimators.swing.network_node import SwingNetwork
from helpers import ROOT, read_rows, signal
from test_docs import examples
from test_swing_rules import changed, holed, scored, spans, walk


@contextlib.contextmanager
def hurried(count):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(training, "_EXAMPLES", count)
        yield


@pytest.fixture(autouse=True)
def few_examples():
    """A regular simulated walk needs far fewer examples than a person's."""
    with hurried(2000):
        yield


@pytest.fixture(scope="module")
def recipe(tmp_path_factory):
    """The recipe, fitted by the command, with what that printed."""
    path = init_recipe("swing-trigger", tmp_path_factory.mktemp("recipe"))
    with hurried(10_000):
        return path, CliRunner().invoke(main, ["fit", str(path)], catch_exceptions=False)


def with_model(recipe, imu, truth, **settings):
    return scored(SwingNetwork(**settings), imu, truth, model=recipe[0].parent / "models/swing.json")


def fitted(imu, teacher, **settings):
    return fit_node(SwingNetwork(**settings), [Trial("walk", {"imu": imu, "contact": teacher})])


def test_fit_prints_held_out_delays_and_errors(recipe):
    printed = recipe[1].stdout
    assert "scored on the last quarter of the trial's steps, held out" in printed
    for line in (r"steps +18", r"missed +0", r"spurious +0", r"error rate +0 +%", r"onset within 0.1 s +100"):
        assert re.search(line, printed)
    assert "end delay, spread" in printed and "onsets from 0 to 40 ms" in printed
    assert "warning" not in recipe[1].stderr


def test_running_needs_numpy_alone(recipe):
    code = f"""
import sys, framework
result = framework.Pipeline.load({str(recipe[0])!r}).run()
print(result["evaluation"]["error_rate"], result.warnings, {{"scipy", "sklearn"}} & set(sys.modules))"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "0.0 () set()"


@pytest.mark.parametrize(("rate", "cadence"), [(25, 110), (64, 90), (100, 130), (500, 110)])
def test_another_walk_at_another_rate(recipe, rate, cadence):
    imu, truth = walk(seed=7, rate=rate, cadence=cadence, pause_start="8 s", pause_duration="4 s")
    result = with_model(recipe, imu, truth).run()
    assert (result["score"]["error_rate"], result.warnings) == (0, ())
    assert result["score"]["onset_error"] < 25


def test_no_swing_at_rest_in_any_posture(recipe):
    random, time = np.random.default_rng(0), np.arange(300) / 100
    postures = random.normal(size=(30, 3))
    gravity = np.repeat(9.81 * postures / np.linalg.norm(postures, axis=1, keepdims=True), 300, axis=0)
    values = np.c_[gravity, np.tile(0.1 * np.sin(2 * time), (3, 30)).T] + random.normal(0, 0.02, (9000, 6))
    imu, truth = walk(duration="90 s")
    assert not with_model(recipe, changed(imu, values), truth).run()["swing"]["swing"].any()
    assert not with_model(recipe, imu, truth, gate="1000 deg/s").run()["swing"]["swing"].any()


@pytest.mark.parametrize(
    ("order", "signs", "words"),
    [
        ([0, 1, 2], [1, -1, -1], "gravity points 1"),
        ([0, 1, 2], [-1, -1, 1], "the leg swings about an axis 180 degrees away"),
        ([1, 0, 2], [-1, 1, 1], "the leg swings about an axis 90 degrees away"),
    ],
    ids=["upside down", "back to front", "on the side"],
)
def test_another_mounting_is_named(recipe, order, signs, words):
    imu, truth = walk()
    values = np.hstack([imu.data.values[:, part][:, order] * signs for part in (slice(3), slice(3, 6))])
    (warning,) = with_model(recipe, changed(imu, values), truth).run().warnings
    assert "mounted differently from the fit" in warning and words in warning


def test_a_quarter_turn_shows_in_axes_that_the_model_does_not_use():
    imu, truth = walk()
    wiring = {"teach": {"contact": "leg.truth"}}
    pipeline = scored(SwingNetwork(preset="paper"), imu, truth, **wiring)
    pipeline.fit()
    turned = changed(imu, imu.data.values[:, [1, 0, 2, 4, 3, 5]] * [-1, 1, 1, -1, 1, 1])
    assert "90 degrees away" in pipeline.replace("leg", Arrays(sensor=turned, truth=truth)).run().warnings[0]


def test_faint_movements_are_no_swing(recipe):
    imu, truth = walk()
    upright = np.array([0, 0, 9.81, 0, 0, 0])
    faint = changed(imu, upright + 0.15 * (imu.data.values - upright))
    assert np.abs(faint["gyr_y"]).max() > np.radians(45)  # well past the gate
    assert not with_model(recipe, faint, truth).run()["swing"]["swing"].any()


def test_a_sensor_worn_a_little_askew_still_works(recipe):
    from scipy.spatial.transform import Rotation

    imu, truth = walk(seed=3)
    turn = np.kron(np.eye(2), Rotation.from_rotvec([5, 5, 5], degrees=True).as_matrix())
    result = with_model(recipe, changed(imu, imu.data.values @ turn), truth).run()
    assert (result["score"]["error_rate"], result.warnings) == (0, ())


def test_a_missing_axis_or_the_other_leg_is_refused(recipe, tmp_path):
    imu, truth = walk()
    one_axis = signal(imu["gyr_y"], kind=IMU, channels=["gyr_y"], unit="rad/s")
    with pytest.raises(PipelineError, match="the IMU has no acc_x, acc_y"):
        with_model(recipe, one_axis, truth).check()
    left = Stream(attrs.evolve(imu.spec, side="left"), imu.data)
    with pytest.raises(InputError, match="fitted on the right leg"):
        run_node(SwingNetwork(), {"imu": left}, model=fitted(imu, truth, preset="paper"))
    with pytest.raises(InputError, match="Teach from the same side"):
        fitted(left, truth)


def test_the_papers_network_taught_by_a_heel_switch():
    imu, truth = walk(rate="200 Hz", duration="40 s")
    with hurried(10_000):
        model = fitted(
            imu, walk("heel-switch", rate="500 Hz", duration="40 s", chatter="1 Hz")[0], preset="paper"
        )
    assert model.parameters["axes"] == ["acc_x", "acc_y", "acc_z", "gyr_y"]
    assert np.shape(model.parameters["first"]) == (3, 4, 8)
    assert model.scores["missed"] == 0 and model.scores["onset delay, mean size [ms]"] < 60
    flags = run_node(SwingNetwork(preset="paper"), {"imu": imu}, model=model)["swing"]["swing"]
    assert not ((np.flatnonzero(np.diff(flags)) + 1) % 4).any()  # it decides at 50 Hz
    assert flags.mean() > (1 - truth["right_contact"]).mean() + 0.1  # from heel-off on


@pytest.mark.parametrize("axes", [["gyr_y"], ["acc_z", "acc_x"]], ids=["a gyro", "no gyro"])
def test_any_subset_of_axes(axes):
    model = fitted(*walk(), axes=axes)
    imu, truth = walk(seed=5, pause_start="8 s", pause_duration="4 s")
    flags = run_node(SwingNetwork(), {"imu": imu}, model=model)["swing"]["swing"]
    assert np.array(spans(flags)) == pytest.approx(np.array(spans(1 - truth["right_contact"])), abs=0.12)


def test_the_holds_follow_the_teacher():
    imu, truth = walk(cadence=120, variability=0)
    lifts = np.array(spans(1 - truth["right_contact"]))[:, 0]
    heel = ~((imu["time"][:, None] >= lifts - 0.42) & (imu["time"][:, None] < lifts + 0.38)).any(axis=1)
    model = fitted(imu, changed(truth, heel))  # a stance of 0.2 s, as the paper's walker C has
    design = model.parameters["design"]
    assert (design["hold"], design["stance_hold"]) == pytest.approx((0.4, 0.1), abs=0.011)
    assert model.scores["onset delay, mean size [ms]"] < 30
    slow = run_node(SwingNetwork(hold="350 ms"), {"imu": imu}, model=model)["swing"]["swing"]
    assert np.diff(np.ravel(spans(slow))[:-1]).min() > 0.35


def test_the_seed_decides_the_model():
    first, again, other = (fitted(*walk(), seed=seed, hidden=4).parameters for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("preset", ["robust", "paper"])
def test_the_laws(preset):
    imu, truth = walk(rate="80 Hz", duration="10 s")
    check_laws(SwingNetwork(preset=preset), {"imu": imu}, model=fitted(imu, truth, preset=preset), memory=5)


@pytest.mark.parametrize(("level", "words"), [(0, "always 0"), (1, "always 1"), (np.nan, "always unknown")])
def test_a_teacher_that_never_changes(level, words):
    imu, truth = walk()
    stuck = changed(truth, np.full(len(truth), level))
    with pytest.raises(InputError, match=f"teacher never changes in trial walk: its contact is {words}"):
        fitted(imu, stuck)
    trials = [Trial("good", {"imu": imu, "contact": truth}), Trial("stuck", {"imu": imu, "contact": stuck})]
    warnings = fit_node(SwingNetwork(preset="paper"), trials).warnings
    assert f"never changes in trial stuck: its contact is {words}" in warnings[0]


def test_other_faults_of_the_trials_are_named():
    imu, truth = walk()
    with pytest.raises(InputError, match="shows 2 swings"):
        fitted(*walk(duration="4 s"))
    assert "may be inverted" in fitted(imu, changed(truth, 1 - truth.data.values), preset="paper").warnings[0]
    in_g, flipped = (imu.data.values * signs for signs in ([0.1, 0.1, 0.1, 1, 1, 1], [1, -1, -1, 1, -1, -1]))
    assert "trial walk: gravity does not fit" in fitted(changed(imu, in_g), truth, preset="paper").warnings[0]
    trials = [
        Trial(name, {"imu": changed(imu, values), "contact": truth})
        for name, values in zip("abcd", [imu.data.values, flipped, *[imu.data.values] * 2], strict=True)
    ]
    model = fit_node(SwingNetwork(preset="paper"), trials)
    assert "mounted differently in trial b than" in model.warnings[0]
    assert model.scored_on.startswith("the last 1 of 4 trials")
    choppy = imu.data.values.copy()
    choppy[::10] = np.nan
    with pytest.raises(InputError, match="unbroken IMU data"):
        fitted(changed(imu, choppy), truth)


def test_sitting_is_not_taught_as_swing():
    imu, truth = walk(duration="30 s", pause_start="8 s", pause_duration="10 s")
    time = truth["time"]
    seated = ((time > 11) & (time < 15)) | ((time > 16) & (time < 17))
    model = fitted(imu, changed(truth, truth["right_contact"] * ~seated))
    assert "for 5.0 s in all. That is taught as no swing" in model.warnings[0]
    assert not run_node(SwingNetwork(gate=0), {"imu": imu}, model=model)["swing"]["swing"][seated].any()


def test_an_interrupted_fit_gives_no_model(monkeypatch):
    from sklearn.neural_network import MLPClassifier

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(MLPClassifier, "_backprop", interrupt)
    with pytest.raises(KeyboardInterrupt):
        fitted(*walk())


@pytest.mark.parametrize(
    ("settings", "precision"),
    [({}, "double"), ({"axes": ["acc_x", "acc_z"]}, "single"), ({"preset": "paper"}, "double")],
    ids=["robust", "no gyro, single", "paper"],
)
def test_the_c_decides_as_python_does_behind_a_filter_and_across_gaps(settings, precision, tmp_path):
    imu, truth = walk(rate="128 Hz", noise="10 %")
    pipeline = Pipeline().add("leg", Arrays(imu=imu, contact=truth)).output("swing", "swing.swing")
    pipeline.add("smooth", "butterworth", {"cutoff": "30 Hz"}, inputs={"signal": "leg.imu"})
    wiring = {"inputs": {"imu": "smooth.filtered"}, "teach": {"contact": "leg.contact"}}
    pipeline.add("swing", "swing-network", settings, **wiring).fit()
    values = holed(imu).data.values
    flags = pipeline.replace("leg", Arrays(imu=holed(imu))).run()["swing"]["swing"]
    assert not flags[np.isnan(values).any(axis=1)].any() and len(spans(flags)) > 12
    assert np.array_equal(
        compiled(export_c(pipeline, tmp_path, precision=precision).header)(values)[:, 0], flags
    )


@pytest.mark.parametrize(("walker", "preset"), [("impaired-AB932", "robust"), ("severe-AB947", "paper")])
def test_the_c_decides_as_python_does_on_real_clips(real_data, walker, preset, tmp_path):
    clips = sorted((real_data / "swing" / walker).iterdir())
    path = Path(
        shutil.copy(ROOT / "plugins/estimators/framework_estimators/swing/swing-trigger.yml", tmp_path)
    )
    path.write_text(path.read_text().replace("preset: robust", f"preset: {preset}"))
    with hurried(10_000):
        Pipeline.load(path).fit({clip.name: {"recording": clip} for clip in clips[:12]})
    pipeline = Pipeline.load(path, {"recording": clips[-1]})
    calls = [compiled(export_c(pipeline, tmp_path / p, precision=p).header) for p in ("double", "single")]
    steps = 0
    for clip in clips[-10:]:
        result = Pipeline.load(path, {"recording": clip}).output("imu", "leg.imu").run()
        double, single = (call(result["imu"].data.values)[:, 0] for call in calls)
        assert np.array_equal(double, result["swing"]["swing"])
        assert (single != double).sum() <= 10  # one decision of the paper's, at a tie
        steps += result["evaluation"]["steps"] - result["evaluation"]["missed"]
    assert steps > 12


def test_an_export_for_another_rate_says_so(recipe, tmp_path):
    (warning,) = export_c(with_model(recipe, *walk(rate="200 Hz")), tmp_path).warnings
    assert "made for 200 Hz" in warning and "fitted at 100 Hz" in warning


def test_a_model_of_the_first_format_still_runs():
    result = Pipeline.load(ROOT / "tests/fixtures/v1/swing/pipeline.yml").run()
    assert (result["score"]["steps"], result["score"]["error_rate"], result.warnings) == (17, 0, ())


def test_a_model_with_weights_missing_is_refused(recipe, tmp_path):
    stored = json.loads((recipe[0].parent / "models/swing.json").read_text())
    del stored["sha256"], stored["parameters"]["first"][0]
    (tmp_path / "swing.json").write_text(json.dumps(stored))
    with pytest.raises(PipelineError, match="do not fit together"):
        scored(SwingNetwork(), *walk(), model=tmp_path / "swing.json").check()


def test_the_manual(cli):
    for line in "".join(examples("docs/swing.md", "sh") + examples("docs/export.md", "sh")).splitlines():
        assert cli(*shlex.split(line, comments=True)[1:]).exit_code == 0
    assert list(read_rows("leg/results/swing.csv")[0]) == ["time [s]", "swing"]
    Path("rule.yml").write_text(examples("docs/swing.md", "yaml")[0])
    assert re.search(r"error_rate +0 ", cli("run", "rule.yml").stdout)
    if COMPILER:
        Path("main.c").write_text(examples("docs/export.md", "c")[0])
        subprocess.run([COMPILER, *STRICT, "-c", "-Ileg/export", "main.c"], check=True)
