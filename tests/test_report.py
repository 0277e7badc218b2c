"""What a report holds, and how it lives in its folder."""

import json
import re
import shlex
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import framework
from framework import (
    CONTACT,
    EVENTS,
    FORCE,
    INSOLE,
    SIGNAL,
    Arrays,
    Channel,
    Events,
    InputError,
    Kind,
    Layout,
    Pipeline,
    Spec,
    Stream,
    write_report,
)
from framework.report import words
from framework.report.diagram import describe
from framework.report.thinning import Line, Stretches
from helpers import ROOT, read_rows, signal
from report_rig import plots_of, text_of
from test_docs import examples

BLUE, VERMILION = "#0072B2", "#D55E00"
WALK = """\
version: 1
params: {seed: 0}
nodes:
  walk: {uses: simulated-walk, with: {duration: 12 s, seed: "${seed}"}}
  left: {uses: insole-contact, inputs: {insole: walk.left}}
  strides: {uses: stride-timing, inputs: {left: left.contact}}
  gait: {uses: gait-summary, inputs: {strides: strides.strides}}
outputs: {strides: strides.strides, gait: gait.summary}
"""


def saved(folder, **streams):
    pipeline = Pipeline().add("source", Arrays(**streams))
    for name in streams:
        pipeline.output(name, f"source.{name}")
    pipeline.run(folder)
    return folder


def numbers(values):
    return np.array(values, dtype=float)


@pytest.fixture
def walk(cli):
    Path("walk.yml").write_text(WALK)
    assert cli("run", "walk.yml", "--report").exit_code == 0
    return Path("results/report.html")


@given(
    st.lists(st.floats(-1e6, 1e6) | st.just(np.nan), min_size=1, max_size=400),
    st.integers(1, 100),
    st.integers(12, 90),
)
def test_thinning_keeps_the_extremes_and_invents_nothing(values, block, points):
    y, x, line = np.array(values), np.arange(len(values)) / 7, Line(points)
    for start in range(0, len(y), block):
        line.add(x[start : start + block], y[start : start + block])
    known = np.isfinite(line.y)
    assert len(line.x) <= points
    assert set(zip(line.x[known], line.y[known], strict=True)) <= set(zip(x, y, strict=True))
    assert np.isnan(y).any() == (~known).any()
    np.testing.assert_equal(*([f.reduce(own) for f in (np.fmin, np.fmax)] for own in (y, line.y)))


@given(st.lists(st.booleans(), min_size=1, max_size=300), st.integers(1, 50), st.integers(2, 200))
def test_stretches_cover_every_sample_that_is_on(flags, block, most):
    on, time, stretches = np.array([*flags, False]), np.arange(len(flags) + 1.0), Stretches(most)
    for start in range(0, len(on), block):
        stretches.add(time[start : start + block], on[start : start + block])
    covered = ((stretches.starts[:, None] <= time) & (time < stretches.ends[:, None])).any(axis=0)
    assert len(stretches.starts) <= most
    assert covered[on].all()
    if (np.diff(on.astype(int), prepend=0) > 0).sum() <= most:
        assert (covered == on).all()


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1.0931, "1.09"),
        (109.77, "110"),
        (0.99996, "1.00"),
        (2.5, "2.5"),
        (-0.0, "0"),
        (99.96, "100"),
        (7310.2, "7310"),
    ],
)
def test_numbers_have_three_digits(value, text):
    assert words.number(value) == text


def test_five_hours_stay_small_and_keep_peaks_and_gaps(tmp_path):
    time = np.arange(5 * 3600 * 50) / 50
    force = 700 * np.sin(2 * np.pi * time[:, None] / 1.1 + [0, np.pi]).clip(0)
    spikes = np.arange(1234, len(time), 40_000)
    force[spikes, 0] = 1500 + np.arange(len(spikes))
    force[777_777, 1] = -40
    kept = (time < 9000) | (time > 9300)
    stream = Stream.from_arrays(FORCE, time[kept], force[kept], unit="N", channels=["left", "right"])
    report = write_report(saved(tmp_path, vgrf=stream))
    left, right = plots_of(report)["Force through the whole recording"]["data"]
    assert report.stat().st_size < 10e6
    x, y = 60 * numbers(left["x"]), numbers(left["y"])
    assert x[y >= 1500] == pytest.approx(time[spikes[kept[spikes]]], abs=1e-3)
    assert np.nanmin(numbers(right["y"])) == -40
    assert np.isnan(y[x.searchsorted(9100) - 1])
    assert "1, the first at 9000.0 s" in text_of(report)


def test_memory_does_not_grow_with_the_table(tmp_path):
    peaks = []
    for rows in (100, 100_000, 400_000):  # the first loads what is loaded once
        folder = saved(tmp_path / str(rows), sway=signal(np.arange(rows) % 97))
        tracemalloc.start()
        write_report(folder)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_many_outputs_share_the_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("framework.report.page._BUDGET", 100_000)
    noise = np.random.default_rng(0).normal(size=(6, 5000)).round(3)
    plots = plots_of(write_report(saved(tmp_path, **{f"s{i}": signal(row) for i, row in enumerate(noise)})))
    drawn = plots["The whole recording"]["data"][0]["y"]
    assert len(drawn) < 2000
    assert (min(drawn), max(drawn)) == (noise[-1].min(), noise[-1].max())


def test_the_average_step_is_the_closed_form(tmp_path):
    time = np.arange(4000) / 200
    height = np.where(time // 1 % 2, 900, 700)  # half sines of 0.5 s, of two heights in turn
    force = height * np.sin(2 * np.pi * time).clip(0)
    report = write_report(saved(tmp_path, vgrf=signal(force, 200, FORCE, unit="N", side="right")))
    band, mean = plots_of(report)["The average step"]["data"]
    assert (mean["name"], mean["line"]["color"]) == ("Right, 20 steps", VERMILION)
    assert mean["y"][50] == pytest.approx(800, abs=1)
    assert band["y"][50] - mean["y"][50] == pytest.approx(100 * np.sqrt(20 / 19), abs=1)
    assert "Peak force Right 800 N" in text_of(report)


def test_steps_with_one_hump_have_their_peaks_drawn(tmp_path):
    time = np.arange(4000 * 20) / 40  # more steps than a plot has marks
    force = np.where(time // 0.5 == 1234, 2000, 1500) * np.sin(4 * np.pi * time).clip(0)
    pipeline = Pipeline().add("s", Arrays(vgrf=signal(force, 40, FORCE, unit="N", side="left")))
    pipeline.add("steps", "step-load", inputs={"vgrf": "s.vgrf"}).output("vgrf", "s.vgrf")
    pipeline.output("steps", "steps.steps").output("load", "steps.summary").run(tmp_path, report=True)
    (marks,) = plots_of(tmp_path / "report.html")["Peak force, step by step"]["data"]
    assert (set(marks["y"]), len(marks["y"]) <= 3000) == ({1500, 2000}, True)
    assert all(
        part in text_of(tmp_path / "report.html") for part in ("Peak force Left 1500 N", "marks crowd")
    )


def test_the_left_foot_is_the_mirror_image_and_shares_its_scale(tmp_path):
    layout = Layout([0, 30, -20], [0, 150, 200])
    feet = {
        side: signal(np.outer([0, 1, 0.5], peaks), kind=INSOLE, unit="kPa", side=side, layout=layout)
        for side, peaks in (("left", [10, 20, 30]), ("right", [60, 50, 40]))
    }
    plots = plots_of(write_report(saved(tmp_path, **feet)))
    left_sole, right_sole, left, right = plots["Peak pressure on each cell"]["data"]
    assert (left_sole["line"]["color"], right_sole["line"]["color"]) == (BLUE, VERMILION)
    assert left["x"] == [-x for x in right["x"]]
    assert 0 < right["x"][2] < right["x"][1]  # the outer edge is outside
    assert (left["marker"]["color"], right["marker"]["color"]) == ([10, 20, 30], [60, 50, 40])
    assert plots["Mean pressure on each cell"]["data"][2]["marker"]["color"] == [5, 10, 15]
    assert plots["Peak pressure on each cell"]["layout"]["coloraxis"]["cmax"] == 60


def test_agreement_shows_a_known_bias(tmp_path):
    true = 700 * np.sin(2 * np.pi * np.arange(3000) / 100).clip(0)
    forces = {name: signal(true + off, kind=FORCE, unit="N") for name, off in (("a", 25), ("b", 0))}
    pipeline = Pipeline().add("s", Arrays(**forces))
    pipeline.add(
        "agree", "force-agreement", {"body_mass": "70 kg"}, inputs={"force": "s.a", "reference": "s.b"}
    )
    pipeline.output("compared", "agree.compared").output("errors", "agree.summary").run(tmp_path, report=True)
    plot = plots_of(tmp_path / "report.html")["Error against force (Bland-Altman)"]
    assert plot["data"][0]["y"] == pytest.approx([25] * len(plot["data"][0]["y"]))
    assert [shape["y0"] for shape in plot["layout"]["shapes"]] == pytest.approx([25] * 3, abs=1e-3)
    assert "Bias 25 N" in text_of(tmp_path / "report.html")


def test_the_drawn_trend_has_the_slope_of_the_summary(tmp_path):
    result = Pipeline.load(ROOT / "pipeline.yml").run(tmp_path, report=True)
    plot = plots_of(tmp_path / "report.html")["Stride time, stride by stride"]
    trends = {
        t["line"]["color"]: np.diff(t["y"]).mean() for t in plot["data"] if t.get("line", {}).get("dash")
    }
    slopes = result["festination"]
    assert trends == pytest.approx({BLUE: slopes["left_slope"], VERMILION: slopes["right_slope"]}, rel=1e-3)
    assert [shape["x0"] for shape in plot["layout"]["shapes"]] == pytest.approx([40, 40], abs=1.5)


@pytest.mark.parametrize("sensor", ["fsr-insole", "pedar", "force-plate", "heel-switch"])
def test_a_recording_too_short_for_any_result_is_reported(tmp_path, sensor):
    Pipeline.load(ROOT / "pipeline.yml", {"sensor": sensor}).run(tmp_path, duration=0.5, report=True)
    text = text_of(tmp_path / "report.html")
    assert "could not be drawn" not in text
    assert "No strides were found" in text


def test_a_strangers_streams_get_plots(tmp_path):
    channels = [Channel("who", type="text", doc="The taster."), Channel("score", "points")]
    spec = Spec(Kind("tastings", "events"), channels)
    rows = Stream(spec, Events.from_rows(spec, [(i, '=Ann, "A"', 2.0 * i) for i in range(30)]))
    streams = {
        "skin": signal([[30, 31], [32, 33]], kind=Kind("heat"), unit="V", channels=["left_toe", "right_toe"]),
        "grid": signal(np.outer([1, 5, 2, 1], np.arange(40)), kind=SIGNAL),
        "switch": signal([0, 1, 1, 0, np.nan, 1], kind=CONTACT),
        "tastings": rows,
        "nothing": Stream(Spec(EVENTS, channels), Events.from_rows(spec, [])),
    }
    plots = {}
    for name, stream in streams.items():
        report = write_report(saved(tmp_path / name, **{name: stream}))
        plots[name] = [trace for plot in plots_of(report).values() for trace in plot["data"]]
    assert [(t["line"]["color"], t["y"]) for t in plots["skin"]] == [(BLUE, [30, 32]), (VERMILION, [31, 33])]
    assert np.max(plots["grid"][0]["z"], axis=1).tolist() == list(range(0, 200, 5))
    assert [trace["x"][:2] for trace in plots["switch"]] == [[0.01, 0.03], [0.04, 0.05]]
    assert plots["tastings"][0]["y"] == list(range(0, 60, 2))
    text = text_of(tmp_path / "tastings/report.html")
    assert all(part in text for part in ('1.00 =Ann, "A" 2', "The first 20 of 30 rows", "The taster."))
    assert "There were none." in text_of(tmp_path / "nothing/report.html")


def test_parquet_gives_the_same_plots(tmp_path):
    pytest.importorskip("pyarrow")
    for name in ("csv", "parquet"):
        Pipeline.load(ROOT / "pipeline.yml").run(tmp_path / name, duration=10, formats=[name], report=True)
    first, second = (plots_of(tmp_path / name / "report.html") for name in ("csv", "parquet"))
    assert list(first) == list(second)
    for title in ("Stride time, stride by stride", "The average step"):
        assert second[title]["data"][1]["y"] == pytest.approx(first[title]["data"][1]["y"], rel=1e-4)


@pytest.mark.parametrize(
    "body",
    [
        "raise RuntimeError('oops')",
        "raise SystemExit",
        "report.plot('P', '', 3)",
        "report.headline('H', [], '', '')",
        "report.plot('P', '', {'data': [{'x': [object()]}]})",
    ],
)
def test_a_failing_section_costs_only_itself(cli, body):
    Path("mine.py").write_text(
        "import framework\ndef draw(report):\n"
        "    report.section('Half done', *report.find(framework.SIGNAL))\n"
        f"    {body}\n@framework.hookimpl\ndef framework_sections():\n"
        "    return {'mine': draw, 'gone': 'no.such:thing'}\n"
    )
    done = cli("report", saved(Path("out"), sway=signal([1, 2, 3])), "--plugin", "mine.py")
    text = text_of("out/report.html")
    assert done.exit_code == 0
    assert all(
        f"The section '{name}' could not be drawn" in said
        for name in ("mine", "gone")
        for said in (text, done.stderr)
    )
    assert "Half done" not in text
    assert plots_of("out/report.html")["The whole recording"]["data"][0]["y"] == [1, 2, 3]


def test_a_new_run_removes_the_old_report(cli, walk):
    assert cli("report", "results").stdout == f"Report: {walk.absolute()}\n"
    assert cli("run", "walk.yml", "--set", "seed=1").exit_code == 0
    assert not walk.exists()


def test_a_refused_run_keeps_the_report_with_its_results(cli, walk):
    Path("results/strides.csv").write_text("mine")
    assert cli("run", "walk.yml").exit_code == 2
    assert walk.exists()


def test_an_edited_report_is_not_lost(cli, walk):
    edited = walk.read_bytes().replace(b"Key numbers", b"My numbers")
    walk.write_bytes(edited)
    for words_ in (("run", "walk.yml"), ("report", "results")):
        done = cli(*words_)
        assert (done.exit_code, "was edited" in done.stderr) == (2, True)
    assert walk.read_bytes() == edited
    assert len(read_rows("results/strides.csv")) > 5


def test_somebody_elses_file_of_that_name_stays(cli, walk):
    walk.write_text("mine")
    assert cli("run", "walk.yml").exit_code == 0
    before = Path("results/summary.json").stat().st_mtime_ns
    for words_ in (("run", "walk.yml", "--report"), ("report", "results")):
        assert "was not written by framework" in cli(*words_).stderr
    assert walk.read_text() == "mine"
    assert Path("results/summary.json").stat().st_mtime_ns == before  # refused before it ran


@pytest.mark.parametrize(
    ("content", "said"), [(None, "is missing"), (b"side\nleft\n", "was edited"), (b"\xff\x00", "was edited")]
)
def test_a_changed_table_is_named(cli, walk, content, said):
    table = Path("results/strides.csv")
    table.unlink() if content is None else table.write_bytes(content)
    done = cli("report", "results")
    assert (done.exit_code, f"strides.csv {said}" in done.stderr) == (0, True)
    assert f"strides.csv {said}" in text_of(walk)
    assert "Cadence" in text_of(walk)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"version": 2}, "Upgrade"),
        ({"status": "running"}, "has not finished"),
        ({"format": "other"}, "damaged"),
        ({"outputs": 3}, "damaged"),
        ({"loss": None}, "damaged"),
    ],
)
def test_a_summary_that_cannot_be_used_is_refused(cli, walk, change, said):
    path = Path("results/summary.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    done = cli("report", "results")
    assert (done.exit_code, said in done.stderr) == (2, True)


def test_a_wrong_folder_gets_a_hint(cli, walk):
    assert "Did you mean results?" in cli("report", ".").stderr
    assert "is no folder" in cli("report", "walk.yml").stderr
    with pytest.raises(InputError, match="'out'"):
        Pipeline.load("walk.yml").run(report=True)


def test_a_failed_run_says_so_first(cli):
    Path("mine.py").write_text(
        "import framework\nclass Breaks(framework.Node):\n    x = framework.Input(framework.SIGNAL)\n"
        "    def describe(self, context):\n        return {}\n"
        "    def step(self, state, x):\n        assert x.time[-1] < 9, 'it broke'\n"
    )
    broken = WALK.replace(
        "outputs:", "  bad: {uses: breaks, inputs: {x: walk.left}}\nplugins: [mine.py]\noutputs:"
    )
    Path("walk.yml").write_text(broken)
    done = cli("run", "walk.yml", "--report")
    assert (done.exit_code, "report.html" in done.stdout) == (1, True)
    assert re.search(
        "Data quality Problem: The run failed.*it broke.*Key numbers", text_of("results/report.html")
    )


def test_results_of_format_1_get_a_report(tmp_path):
    folder = shutil.copytree(ROOT / "tests/fixtures/v1/batch", tmp_path / "batch")
    assert "Cohort report" in text_of(write_report(folder))
    assert "finished without warnings" in text_of(folder / "a/report.html")


def test_the_graph_is_described_plainly(walk):
    boxes, wires = describe(json.loads(Path("results/summary.json").read_text())["provenance"]["pipeline"])
    assert boxes["gait"] == ("gait-summary", ("gait",))
    assert wires[0] == ("walk", "left", "left", "insole")
    assert walk.read_text(encoding="utf-8").count('class="tip"') == len(wires) == 3


def test_a_cohort_report_holds_every_run_and_goes_with_the_next_batch(cli):
    Path("walk.yml").write_text(WALK)
    Path("m.csv").write_text("seed,group\n1,a\n2,a\n3,b\nnone,b\n")
    batch = ("batch", "walk.yml", "--manifest", "m.csv", "--out", "all", "--workers", "1")
    done = cli(*batch, "--report")
    assert (done.exit_code, done.stdout.splitlines()[-1]) == (
        1,
        f"Report: {Path('all/report.html').absolute()}",
    )
    rows = read_rows("all/summary.csv")
    (box,) = plots_of("all/report.html")["Cadence"]["data"]
    assert box["x"] == ["a", "a", "b", "b"]
    assert box["y"] == [
        *(pytest.approx(float(row["gait.cadence [steps/min]"]), rel=1e-5) for row in rows[:3]),
        None,
    ]
    assert "3 of 4 runs are complete" in text_of("all/report.html")
    links = set(re.findall(r'href="\./([^"]*)"', Path("all/report.html").read_text(encoding="utf-8")))
    assert links == {f"{row['run']}/report.html" for row in rows[:3]}

    Path("m.csv").write_text("seed,group\n1,a\n")
    assert "kept from before" in cli(*batch).stdout  # a report does not make a run look changed
    assert not Path("all/report.html").exists()
    assert (Path("all") / rows[0]["run"] / "report.html").exists()


def test_the_page_on_reports(cli):
    shutil.copy(ROOT / "pipeline.yml", ".")
    section, call = examples("docs/reports.md", "python")
    Path("my_sections.py").write_text(section)
    for line in examples("docs/reports.md", "sh")[0].splitlines():
        assert cli(*shlex.split(line, comments=True)[1:]).exit_code == 0
    exec(call, {})
    assert "Longest stride 1.18 s" in text_of("results/report.html")
    assert len(plots_of("results/report.html")["How often each stride time occurs"]["data"][0]["x"]) > 40
    assert {"Report", "SavedOutput", "write_report"} <= set(framework.__all__)


def test_formats_are_chosen_on_the_command_line_and_a_batch_notices_the_change(cli):
    pytest.importorskip("pyarrow")
    Path("walk.yml").write_text(WALK)
    Path("m.csv").write_text("seed\n1\n")
    listed = cli("run", "walk.yml", "--format", "csv", "--format", "parquet").stdout
    assert re.findall(r"strides\.(\w+) +\d+ +rows", listed) == ["csv", "parquet"]
    batch = ("batch", "walk.yml", "--manifest", "m.csv", "--out", "all", "--workers", "1")
    assert cli(*batch).exit_code == cli(*batch, "--format", "parquet", "--report").exit_code == 0
    assert [path.name for path in Path("all").glob("*/strides.*")] == ["strides.parquet"]
    assert "Stride time, stride by stride" in plots_of(next(Path("all").glob("*/report.html")))
    with pytest.raises(InputError, match="Did you mean 'parquet'"):
        framework.run_batch("walk.yml", "other", manifest="m.csv", formats=["parket"])


def test_a_report_says_what_its_models_were_fitted_on(cli):
    cli("init", "vgrf-walk")
    cli("fit", "pipeline.yml")
    assert cli("run", "pipeline.yml", "--report").exit_code == 0
    page = Path("results/report.html").read_text(encoding="utf-8")
    assert "force: fitted on walking.csv" in page
    assert "left share of the load" in page
