import itertools

import numpy as np
import pytest

from framework import Arrays, Pipeline, PipelineError, write_csv
from framework.testing import run_node
from framework_features.timing.festination import Festination
from framework_features.timing.strides import StrideTiming
from framework_features.timing.summary import GaitSummary
from helpers import RECIPE, contact, errors_against_truth, outputs_of, simulate

LEFT = [(1 + i, 1.62 + i) for i in range(10)]
RIGHT = [(0, 1.15), *((1.55 + i, 2.15 + i) for i in range(10))]


def strides(left=None, right=None, **settings):
    feet = {side: foot for side, foot in (("left", left), ("right", right)) if foot is not None}
    return run_node(StrideTiming(**settings), feet)["strides"]


def paced(times):
    """One foot whose strides take these times."""
    starts = [1, *(1 + total for total in itertools.accumulate(times))]
    spans = [(start, start + 0.6 * time) for start, time in zip(starts, [*times, 1], strict=True)]
    return strides(contact(spans, starts[-1] + 1, rate=1000))


def test_every_time_matches_its_definition_with_feet_at_different_rates():
    found = strides(contact(LEFT, 12, 100), contact(RIGHT, 12, 1000))
    expected = {"left": (1, 0.62, 0.38, 0.62, 0.45, 0.22), "right": (1, 0.6, 0.4, 0.6, 0.55, 0.22)}
    for side, values in expected.items():
        mine = found["side"] == side
        assert mine.sum() == 9
        for name, value in zip(
            ("stride", "stance", "swing", "contact_ratio", "step", "double_support"), values, strict=True
        ):
            assert found[name][mine] == pytest.approx(value), (side, name)
    summary = run_node(GaitSummary(), {"strides": found})["summary"]
    assert summary["cadence"] == pytest.approx(120)
    assert summary["swing_asymmetry"] == pytest.approx(100 * -0.02 / 0.39)
    assert summary["step_asymmetry"] == pytest.approx(-20)


def test_variability_is_taken_over_steady_strides():
    times = [1.0, 1.04, 0.98, 1.02, 0.96, 1.0, 1.05, 1.6, 0.97, 1.0]
    summary = run_node(GaitSummary(), {"strides": paced(times)})["summary"]
    steady = np.delete(times, 7)
    assert (summary["strides"], summary["steady_strides"]) == (10, 9)
    assert summary["stride_cv"] == pytest.approx(100 * steady.std(ddof=1) / steady.mean())
    assert np.isnan(summary["stance_asymmetry"])


def test_turns_and_pauses_are_flagged_and_kept_even_at_the_start():
    found = paced([1.5, *[1] * 8, 1.3, 1, 8, 1, 1])
    assert found["note"].tolist() == ["irregular", *[""] * 8, "irregular", "", "pause", "", ""]
    assert (found["steady"] == (found["note"] == "")).all()


def test_no_stride_step_or_support_is_counted_across_a_gap():
    found = strides(contact(LEFT, 12, unknown=[(4.05, 4.06)]), contact(RIGHT, 12))
    left = found["side"] == "left"
    assert not {4.0} & set(found["start"][left])
    assert found["stride"] == pytest.approx(1)
    assert found["start"][~left & np.isnan(found["double_support"])] == pytest.approx([3.55])


@pytest.mark.parametrize("stuck", [[], [(3.55, 12)]])
def test_a_foot_that_stops_stepping_gives_a_warning_and_no_double_support(stuck):
    feet = Arrays(left=contact(LEFT, 12), right=contact(RIGHT[:3] + stuck, 12))
    result = Pipeline.load(RECIPE).replace("walk", feet).run()
    assert result["gait"]["double_support"] == pytest.approx(0.22)
    assert "left strides in a row have no step of the other foot" in result.warnings[0]


def test_chatter_makes_no_stride():
    spans = [(1, 1.3), (1.32, 1.62), (1.8, 1.83), *LEFT[1:]]
    assert strides(contact(spans, 12))["start"] == pytest.approx(range(1, 10), abs=0.011)


def test_a_bouncing_edge_is_dated_within_the_bounce():
    spans = [(1, 1.02), (1.03, 1.09), (1.1, 1.62), *LEFT[1:]]
    assert strides(contact(spans, 12))["start"][0] == pytest.approx(1.02)


def test_the_first_and_last_stride_can_be_dropped():
    assert strides(contact(LEFT, 12), drop_ends=True)["start"] == pytest.approx(range(2, 9))


@pytest.mark.parametrize("method", ["insole-contact", "insole-contact-offline"])
@pytest.mark.parametrize(("bpm", "seconds"), [(60, 2.0), (120, 1.0), (180, 0.667)])
def test_the_papers_metronome_walks(method, bpm, seconds):
    result = simulate(method, cadence=f"{bpm} bpm", variability=0, chatter="0.2 Hz")
    assert result["gait"]["stride"] == pytest.approx(seconds, abs=0.003)
    assert result["gait"]["cadence"] == pytest.approx(bpm, rel=0.005)
    assert len(result["cells"]) == 18
    assert result["cells"]["stride"] == pytest.approx(seconds, abs=0.005)


def test_the_summed_cells_agree_with_the_stride_table():
    result = simulate()
    cells, table = result["cells"], result["strides"]
    (row,) = np.flatnonzero((cells["side"] == "left") & (cells["cell"] == "foot"))
    stance, stride = (table[name][table["side"] == "left"] for name in ("stance", "stride"))
    found = [cells[name][row] for name in ("strides", "stance", "stride_sd", "contact_ratio")]
    assert found == pytest.approx(
        [len(stance), stance.mean(), stride.std(ddof=1), stance.sum() / stride.sum()]
    )
    assert (cells["contact_ratio"][:8] < cells["contact_ratio"][row]).all()


@pytest.mark.parametrize("method", ["insole-contact", "insole-contact-offline"])
@pytest.mark.parametrize(("first", "last"), [(60, 120), (120, 180)])
@pytest.mark.parametrize("seed", range(3))
def test_the_papers_ramps_are_found(method, first, last, seed):
    result = simulate(method, cadence=first, final_cadence=last, ramp_start="12 s", seed=seed)
    episodes = result["episodes"]
    assert sorted(episodes["side"]) == ["left", "right"]
    assert episodes["start"] == pytest.approx(12, abs=3.5)
    assert episodes["end"] == pytest.approx(22, abs=3.5)
    assert episodes["first_stride"] == pytest.approx(120 / first, rel=0.1)
    assert episodes["last_stride"] == pytest.approx(120 / last, rel=0.1)
    assert result["festination"]["left_slope"] < 0


@pytest.mark.parametrize(
    "settings", [{}, {"variability": "5 %"}, {"final_cadence": 70}, {"pause_duration": "9 s"}]
)
def test_steady_or_slowing_walks_have_no_episode(settings):
    result = simulate(duration="5 min", **settings)
    assert (len(result["episodes"]), result["festination"]["left_episodes"]) == (0, 0)


@pytest.mark.parametrize(
    "times",
    [
        [*[1] * 10, 1.7, 1.5, 1.35, 1.2, 1.1, *[1] * 10],
        [1.45, 1.2, 1.12, 1.06, 1.03, *[1] * 10],
        [*[1.2] * 10, *[0.9] * 10],
    ],
    ids=["leaving a turn", "setting off", "a sudden change"],
)
def test_other_ways_of_speeding_up_are_not_festination(times):
    assert len(run_node(Festination(), {"strides": paced(times)})["episodes"]) == 0


def test_the_slope_is_the_least_squares_line():
    times = [1.2 - 0.03 * i for i in range(12)]
    found = run_node(Festination(), {"strides": paced(times)})
    assert (found["summary"]["left_slope"], found["episodes"]["slope"][0]) == pytest.approx((-0.03, -0.03))
    assert np.isnan(found["summary"]["right_episodes"])


def test_swapping_only_the_source_gives_the_same_stride_times():
    results = [
        simulate(sensor=sensor, duration="19.7 s") for sensor in ("fsr-insole", "pedar", "heel-switch")
    ]
    for result in results:
        assert np.abs(errors_against_truth(result, "stride")).max() <= 1 / 80
        np.testing.assert_allclose(
            result["strides"]["stride"], results[0]["strides"]["stride"], atol=1 / 80 + 1 / 100
        )


@pytest.mark.parametrize("side", ["left", "right"])
def test_the_recipe_takes_a_recording_of_one_foot(tmp_path, side):
    write_csv(tmp_path / "one.csv", outputs_of("simulated-walk", {}, side)[side])
    result = Pipeline.load(RECIPE, {"recording": tmp_path / "one.csv"}).run()
    assert set(result["strides"]["side"]) == {side}
    assert result["gait"]["cadence"] == pytest.approx(110, abs=1)
    assert np.isnan(result["strides"]["step"]).all()
    assert "left out, because there is no walk." in result.warnings[0]


def test_the_recipe_refuses_a_recording_of_no_foot():
    with pytest.raises(PipelineError, match=r"'walk' has no 'left', only switch \(contact\)"):
        Pipeline.load(RECIPE).replace("walk", Arrays(switch=contact([], 1))).run()
