"""Features against closed forms, the regressions against scikit-learn, and the scores' honesty."""

import functools
import gzip
import math
import shlex
from pathlib import Path

import attrs
import numpy as np
import pytest

from framework import (
    CELL_CONTACT,
    INSOLE,
    STRIDES,
    SUMMARY,
    Channel,
    Events,
    InputError,
    Layout,
    Pipeline,
    PipelineError,
    Spec,
    Stream,
    Summary,
    Trial,
)
from framework.testing import check_laws, fit_node, run_node
from framework_features.severity import regression, scoring
from framework_features.severity.cohort import Cohort
from framework_features.severity.features import GaitFeatures
from framework_features.severity.node import ParkinsonSeverity
from helpers import ROOT, read_rows
from test_docs import examples

FIRST = ROOT / "tests/fixtures/v1/severity"


def walk(weight=1.0, offset=0.0, swings=(0.4, 0.4), unit="N", layout=None, sides=("left", "right")):
    """Strides of 1 s. The force is a half sine: a heel cell bears its first half and a toe cell the rest."""
    time, streams, rows = np.arange(0, 16, 0.002), {}, []
    for side, swing, delay in zip(sides, swings, (0, 0.5), strict=False):
        phase = (time - delay + 1e-9) % 1 / (1 - swing)
        on = np.c_[phase < 0.5, (phase >= 0.5) & (phase < 1), phase < 1]
        load = offset + 700 * weight * np.sin(np.pi * phase)[:, None] * on[:, :2]
        streams[side] = Stream.from_arrays(INSOLE, time, load, unit=unit, side=side, layout=layout)
        names = ["cell_1", "cell_2", "foot"]
        streams[f"{side}_cells"] = Stream.from_arrays(CELL_CONTACT, time, on, channels=names, side=side)
        rows += [(n + delay + 1, side, n + delay, 1, 1 - swing, swing, 0.5, 1) for n in range(14)]
    numbers = map(Channel, ("start", "stride", "stance", "swing", "step", "steady"))
    spec = Spec(STRIDES, [Channel("side", type="text"), *numbers])
    return {**streams, "strides": Stream(spec, Events.from_rows(spec, sorted(rows)))}


def features(streams, **settings):
    found = run_node(GaitFeatures(**settings), streams)
    return {name: stream[name] for stream in found.values() for name in stream}


def test_features_of_a_known_walk():
    found = features(walk(swings=(0.4, 0.3)))
    edges = np.cos(np.linspace(0, np.pi, 11))
    assert [found[f"force_{n}"] for n in range(1, 11)] == pytest.approx(-5 * np.diff(edges), abs=0.005)
    expected = {
        "stride": 1,
        "stride_cv": 0,
        "swing_share": 35,
        "swing_asymmetry": 100 * 0.1 / 0.35,
        "cell_1_contact": 0.325,
        "cell_2_share": 0.5,
        "contact_asymmetry": 5,
        "force_asymmetry": 0,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=0.01, abs=0.01)


def test_features_depend_neither_on_weight_nor_the_shoe_nor_the_worse_side():
    other = features(walk(weight=1.6, offset=40, swings=(0.3, 0.4)))
    assert other == pytest.approx(features(walk(swings=(0.4, 0.3))), abs=1e-6)


def test_a_pressure_counts_by_its_cells_area():
    layout = Layout([0, 0], [0, 200], [300, 100])
    assert features(walk(unit="kPa", layout=layout))["cell_1_share"] == pytest.approx(0.75)
    assert features(walk(unit="N", layout=layout))["cell_1_share"] == pytest.approx(0.5)


def test_what_a_walk_cannot_tell_is_unknown():
    one_foot = features(walk(sides=["left"]))
    assert {name.rpartition("_")[2] for name, value in one_foot.items() if math.isnan(value)} == {"asymmetry"}
    assert np.isnan(list(features(walk(), min_strides=15).values())).all()
    assert list(run_node(GaitFeatures(), {"strides": walk()["strides"]})) == ["timing"]
    with pytest.raises(InputError, match="Wire 'left_cells'"):
        features({name: stream for name, stream in walk().items() if name != "left_cells"})


@pytest.mark.parametrize("since", [0, 8])
def test_a_foot_with_a_dead_cell_is_left_out(since):
    streams = walk(swings=(0.3, 0.4))
    time, load = streams["left"].data.time, streams["left"].data.values.copy()
    load[time >= since, 0] = 0
    found = features(streams | {"left": Stream.from_arrays(INSOLE, time, load, unit="N", side="left")})
    assert np.isnan([found["cell_1_share"], found["cell_1_contact"], found["swing_asymmetry"]]).all()
    assert (found["cell_2_share"], found["swing_share"]) == pytest.approx((0.5, 40), abs=0.01)


def test_the_regressions_agree_with_scikit_learn():
    from sklearn.linear_model import LogisticRegression, Ridge
    from sklearn.metrics import roc_auc_score

    random = np.random.default_rng(0)
    for rows, columns in ((60, 5), (20, 40)):
        x, weights = random.normal(size=(rows, columns)), random.choice([0.5, 1], rows)
        y = x[:, 0] + random.normal(size=rows)
        for fit, target, theirs in (
            (regression.logistic, (y > 0) * 1.0, LogisticRegression(C=4 / columns, tol=1e-10)),
            (functools.partial(regression.ridge, penalties=np.array([3.0])), y, Ridge(alpha=3)),
        ):
            theirs.fit(x, target, sample_weight=weights)
            expected = np.append(theirs.coef_, theirs.intercept_)
            assert np.append(*fit(x, target, weights)) == pytest.approx(expected, abs=1e-5)
    people = Cohort(x, y > 0, y, np.arange(rows).astype(str), np.full(rows, ""))
    ties = x[:, 0].round()
    assert scoring.auc(people, ties[None]).value == pytest.approx(roc_auc_score(y > 0, ties))


def test_the_regressions_find_a_known_slope_and_none_in_noise():
    random = np.random.default_rng(1)
    x, ones = random.normal(size=(400, 10)), np.ones(400)
    drawn = (random.random(400) < regression.probability(2 * x[:, 0])) * 1.0
    assert regression.logistic(x, drawn, ones)[0][0] == pytest.approx(2, abs=0.4)
    assert regression.ridge(x, 2 * x[:, 0] + random.normal(size=400), ones)[0][0] == pytest.approx(
        2, abs=0.15
    )
    assert np.abs(regression.ridge(x, random.normal(size=400), ones)[0]).max() < 0.04


def test_an_auc_has_its_known_value_and_interval():
    ill = np.arange(600) < 300
    people = Cohort(ill, ill, ill, np.arange(600).astype(str), np.full(600, ""))
    score = scoring.auc(people, (np.random.default_rng(0).normal(size=600) + ill)[None])
    truth = (1 + math.erf(0.5)) / 2  # two unit normals, one apart
    a = score.value  # Hanley and McNeil's standard error
    error = math.sqrt(a * (1 - a) + 299 * (a / (2 - a) + 2 * a * a / (1 + a) - 2 * a * a)) / 300
    assert score.low < truth < score.high
    assert score.high - score.low == pytest.approx(2 * 1.96 * error, rel=0.1)


def inputs(values):
    def summary(names, numbers):
        return Stream(Spec(SUMMARY, map(Channel, names)), Summary(dict(zip(names, numbers, strict=True))))

    return {"timing": summary("ab", values[:2]), "other": summary([f"x{n}" for n in range(18)], values[2:])}


def cohort(count=40, walks=1, effect=3.0):
    """Only `other.x0` tells of the disease, and nothing of the stage. A subject's walks are nearly equal."""
    random, trials = np.random.default_rng(0), []
    for n in range(count):
        own = random.normal(size=20) + effect * (n % 2) * (np.arange(20) == 2)
        labels = {
            "subject": f"s{n}",
            "parkinson": f"{n % 2}",
            "hoehn_yahr": f"{n % 2 * random.integers(2, 4)}",
        }
        for _ in range(walks):
            streams = inputs(own + random.normal(0, 0.01, 20))
            trials.append(Trial("t", streams, label=f"row {len(trials)}", params=labels))
    return trials


def relabelled(trials, rows, **labels):
    return [attrs.evolve(t, params=t.params | labels) if n in rows else t for n, t in enumerate(trials)]


@pytest.fixture(scope="module")
def model():
    return fit_node(ParkinsonSeverity(), cohort(60))


def estimate(model, **changes):
    values = np.zeros(20)
    for name, value in changes.items():
        values[2 + int(name[1:])] = value
    return run_node(ParkinsonSeverity(), inputs(values), model=model)


def test_the_scores_say_what_helped_and_what_did_not(model):
    scores = model.parameters["scores"]
    assert scores["AUC"]["low"] > 0.75 > scores["timing alone: AUC"]["high"]
    assert scores["stage RMSE"]["high"] < scores["stage RMSE"]["constant"]
    assert scores["Brier score"]["constant"] == pytest.approx(0.25)
    assert "do not grade patients" in model.warnings[0]
    assert "no diagnosis" in model.scores["note"]


def test_an_estimate_adds_up_from_its_drivers(model):
    found = estimate(model, x0=3.5, x4=1)
    summary, drivers = found["summary"], found["drivers"]
    odds = summary["p_parkinson"] / (1 - summary["p_parkinson"])
    assert math.log(odds) == pytest.approx(model.parameters["base_odds"] + drivers["log_odds"].sum())
    assert (drivers["feature"][0], summary["drivers"][:10]) == ("other.x0", "other.x0 +")
    assert (summary["unusual"], summary["hoehn_yahr"] > 1.8) == (0, True)
    assert estimate(model, x0=-0.5)["summary"]["hoehn_yahr"] < 0.7


def test_a_walk_unlike_the_cohort_is_flagged(model):
    assert estimate(model, x5=7)["summary"]["unusual"] == 1
    assert estimate(model, **{f"x{n}": 2.5 * (-1) ** n for n in range(18)})["summary"]["unusual"] == 1
    assert float(model.scores["flagged as unusual"].split()[0]) < 5


def test_a_few_unknown_features_are_borne_and_many_are_not(model):
    assert estimate(model, x0=3.5, x1=np.nan)["summary"]["p_parkinson"] > 0.7
    assert math.isnan(estimate(model, **{f"x{n}": np.nan for n in range(6)})["summary"]["p_parkinson"])


def test_the_nodes_obey_the_laws(model):
    check_laws(GaitFeatures(), walk())
    check_laws(ParkinsonSeverity(), inputs(np.zeros(20)), model=model)


def test_repeated_walks_do_not_leak():
    trials = cohort(30, walks=3, effect=0)
    assert fit_node(ParkinsonSeverity(), trials).parameters["scores"]["AUC"]["value"] < 0.7
    nameless = fit_node(ParkinsonSeverity(), relabelled(trials, range(90), subject=""))
    assert nameless.parameters["scores"]["AUC"]["value"] > 0.8
    assert "no 'subject' column" in nameless.warnings[0]


def test_leaving_a_study_out_shows_what_does_not_carry_over():
    trials = relabelled(cohort(), range(40), study="A")
    for n in range(20, 40):  # in the other study, the sign points the other way
        ill = 1 - n % 2
        trials = relabelled(trials, [n], study="B", parkinson=str(ill), hoehn_yahr=str(2 * ill))
    trials = relabelled(trials, [0], study="only controls")
    scores = fit_node(ParkinsonSeverity(), trials).parameters["scores"]
    assert max(scores[f"study {name} left out: AUC"]["value"] for name in "AB") < 0.35
    assert scores["study only controls left out: AUC"] is None


def test_labels_as_people_write_them_give_the_same_model():
    plain = relabelled(cohort(12), [1], hoehn_yahr="2.5")
    written = relabelled(plain, [1], parkinson="Yes", hoehn_yahr="2,5", subject="S1 ")
    written = relabelled(written, [0], parkinson="0.0", hoehn_yahr="NA")
    assert len({str(fit_node(ParkinsonSeverity(), t).parameters) for t in (plain, written)}) == 1


@pytest.mark.parametrize(
    ("rows", "labels", "message"),
    [
        ([3], {"parkinson": "2"}, "row 3, 'parkinson' is '2'"),
        ([3], {"parkinson": ""}, "row 3, 'parkinson' is empty"),
        ([3], {"hoehn_yahr": "22"}, "from 0 to 5"),
        ([2], {"hoehn_yahr": "2"}, "a control has"),
        ([3], {"subject": "s2"}, "a control in the other"),
        ([3], {"subject": ""}, "row 3, 'subject' is empty"),
        (range(1, 12), {"recording": "w.csv"}, "row 0, 'recording' is empty"),
        (range(12), {"hoehn_yahr": ""}, "no trial gives 'hoehn_yahr'"),
        ([1, 3], {"hoehn_yahr": ""}, "only 4 patients"),
        ([1, 3], {"parkinson": "0", "hoehn_yahr": "0"}, "there are 4 and 8"),
    ],
)
def test_wrong_labels_are_named(rows, labels, message):
    with pytest.raises(InputError, match=message):
        fit_node(ParkinsonSeverity(), relabelled(cohort(12), rows, **labels))


def test_one_walk_under_two_names_is_refused():
    trials = cohort(12)
    with pytest.raises(InputError, match="row 0 and row 2 are the same walk"):
        fit_node(ParkinsonSeverity(), [*trials[:2], attrs.evolve(trials[2], streams=trials[0].streams)])


def test_the_severity_page(cli):
    for line in "".join(examples("docs/severity.md", "sh")).splitlines():
        done = cli(*shlex.split(line, comments=True)[1:])
        assert done.exit_code == 0
        assert not Path("study/models").exists() if " init " in line else "mean nothing" in done.stderr
    rows = read_rows("estimates/summary.csv")
    chances = [np.mean([float(r["severity.p_parkinson"]) for r in rows if r["parkinson"] == x]) for x in "01"]
    assert chances[0] < 0.3 < 0.7 < chances[1]
    assert len(read_rows("study/results/drivers.csv")) == 37


def with_the_first_model(recording="walk.csv.gz"):
    """The recipe with a model that the first release fitted on its simulated cohort."""
    return Pipeline.load(FIRST / "pipeline.yml", {"recording": FIRST / recording})


def test_a_model_of_the_first_release_gives_what_it_gave():
    found = with_the_first_model().run()["severity"]
    assert [found[name] for name in ("p_parkinson", "hoehn_yahr", "unusual")] == pytest.approx(
        [0.9865, 2.527, 0], abs=0.001
    )


def test_recordings_that_the_model_cannot_judge(tmp_path):
    short = with_the_first_model().run(duration=6)
    assert math.isnan(short["severity"]["hoehn_yahr"])
    assert "Record a longer walk" in " ".join(short.warnings)

    header, *rows = gzip.decompress((FIRST / "walk.csv.gz").read_bytes()).decode().splitlines()
    table = np.loadtxt(rows, delimiter=",")
    table[:, 3] = 0  # a dead cell
    np.savetxt(tmp_path / "broken.csv", table, "%g", ",", header=header, comments="")
    broken = with_the_first_model(tmp_path / "broken.csv").run()
    assert (broken["severity"]["unusual"], "cell_3_" in broken.warnings[-1]) == (1, True)

    assert "seems dead (shares.cell_3_share)" in " ".join(broken.warnings)

    with pytest.raises(PipelineError, match="fitted on 8 channels, but has 99"):
        with_the_first_model().replace("walk", "simulated-walk", {"sensor": "pedar"}).run()
