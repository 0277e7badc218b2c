"""Reports in a real browser."""

import json
from pathlib import Path

import pytest

from framework import Arrays, Channel, Events, Kind, Pipeline, Spec, Stream, init_recipe, write_report
from framework.batch.api import run_batch
from helpers import ROOT, signal
from report_rig import MARKUP, chromium, visit
from test_report import WALK

FORCE = ["The average step", "Force through the whole recording", "Peak force, step by step"]
FOOT = ["Peak force on each cell", "Path of the centre of pressure", "What each cell counts for"]
STRIDES = ["Stride time, stride by stride", "The average stride"]
SWING = ["Detected swing against the reference", "How early or late"]
ARM = ["The arm's angles through the recording", "Range of motion"]
PLOTS = {
    "gait-timing": [*STRIDES, "How long each part of the sole is loaded"],
    "vgrf-stand": [*FORCE, *FOOT],
    "vgrf-walk": [*FORCE, *FOOT],
    "vgrf-plate": [*FORCE, "Peak force on each cell"],
    "sparse-insole": [*FORCE, "Peak pressure on each cell", "The cells that give the force"],
    "daily-load": ["What the wearer did", "Load in each activity", "The average walking step"],
    "shoulder-rom": [*ARM, "How high each raise went"],
    "shoulder-comparison": ["Reach", ARM[0]],
    "swing-trigger": SWING,
    "parkinson-severity": ["What drove the estimate", *STRIDES],
}
# The width of what each plot drew from its data, and whether the plot fits its place.
DRAWN = """() => [...document.querySelectorAll("figure")].map((figure) => {
  const marks = [...figure.querySelectorAll(".trace .js-line, .trace .point, .trace .box, .hm image")];
  const boxes = marks.map((mark) => mark.getBoundingClientRect());
  const [left, right] = [Math.min(...boxes.map((b) => b.left)), Math.max(...boxes.map((b) => b.right))];
  const fits = Math.abs(figure.querySelector(".main-svg")?.clientWidth - figure.clientWidth) <= 1;
  return [figure.querySelector("h3").textContent, boxes.length ? right - left : 0, fits];
})"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def drawn(page):
    """The titles of the plots, all of which must show their data and fit the page."""
    page.wait_for_selector("body[data-drawn]")
    plots = page.evaluate(DRAWN)
    assert [title for title, width, fits in plots if width < 15 or not fits] == []
    assert "could not be drawn" not in page.inner_text("body")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    return [title for title, _, _ in plots]


@pytest.mark.parametrize("recipe", PLOTS)
def test_each_recipes_report_is_drawn_on_a_phone(browser, tmp_path, recipe):
    init_recipe(recipe, tmp_path)
    pipeline = Pipeline.load(tmp_path / "pipeline.yml")
    if "\nfit:" in (tmp_path / "pipeline.yml").read_text():
        pipeline.fit()
    pipeline.run(tmp_path / "results", report=True)
    with visit(browser, (tmp_path / "results/report.html").as_uri(), width=360) as page:
        titles = drawn(page)
        assert set(PLOTS[recipe]) <= set(titles)
        assert not {"The whole recording", "Row by row"} & set(titles)  # nothing is left to generic plots
        assert page.locator("h2").all_inner_texts()[:2] == ["Data quality", "Key numbers"]
        assert all(page.locator(".tile p").all_inner_texts())


def test_the_demo_on_a_desktop_and_on_paper(browser, cli):
    done = cli("run", ROOT / "pipeline.yml", "--out", "out", "--report")
    path = Path(done.stdout.splitlines()[-1].removeprefix("Report: "))
    with visit(browser, path.as_uri(), width=1280) as page:
        assert {*FORCE, *STRIDES, *SWING, *ARM, "When each cell is loaded: left"} <= set(drawn(page))
        colours = page.evaluate(
            """[...document.querySelectorAll(".plot")].flatMap((plot) => plot.data)
            .filter((trace) => /^(Left|Right)/.test(trace.name) && trace.mode !== "none")
            .map((trace) => trace.name[0] + (trace.line ?? trace.marker).color)"""
        )
        assert set(colours) == {"L#0072B2", "R#D55E00"}
        assert page.locator(".graph rect").count() == 17
        page.evaluate(f"addEventListener('beforeprint', () => {{ window.printed = ({DRAWN})() }})")
        assert page.pdf(format="A4").count(b"/Type /Page\n") in range(6, 16)
        assert all(0 < width <= 680 and fits for _, width, fits in page.evaluate("printed"))
        page.wait_for_function(
            "() => document.querySelector('figure:not(.half) .main-svg').clientWidth > 900"
        )


def test_names_that_hold_markup_stay_text(browser, tmp_path):
    spec = Spec(Kind(MARKUP, "events"), [Channel(MARKUP, type="text", doc=MARKUP), Channel("n", MARKUP)])
    rows = Stream(spec, Events.from_rows(spec, [(i, MARKUP, i) for i in range(5)]))
    lines = signal([[0, 1], [1, 0], [2, 2]], channels=[MARKUP, '<a href="report.html">link</a>'])
    Pipeline().add("s", Arrays(a=rows, b=lines)).output("a", "s.a").output("b", "s.b").run(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    summary["warnings"] = [MARKUP]
    summary["provenance"]["pipeline"]["nodes"]["s"] |= {
        "uses": MARKUP,
        "with": {"path": MARKUP[:33], MARKUP: MARKUP},
    }
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    with visit(browser, write_report(tmp_path).as_uri()) as page:
        assert len(drawn(page)) == 2
        assert MARKUP[:33] in page.title()
        assert page.inner_text(".warning") == f"Warning: {MARKUP}"
        assert page.locator(".annotation-text").all_text_contents() == [
            MARKUP,
            '<a href="report.html">link</a>',
        ]
        assert page.locator("img, .main-svg a, b:text-is('bold')").count() == 0


def test_a_cohort_report_leads_to_each_run(browser, tmp_path):
    (tmp_path / "walk.yml").write_text(WALK)
    label = MARKUP.replace('"', "'")
    (tmp_path / "m.csv").write_text(f"seed,group,site\n1,{label},x\n2,{label},y\n3,b,y\n")
    run_batch(tmp_path / "walk.yml", tmp_path / "all #1", manifest=tmp_path / "m.csv", workers=1, report=True)
    with visit(browser, (tmp_path / "all #1/report.html").as_uri()) as page:
        page.click("summary:text('By site')")
        page.wait_for_function(
            "() => [...document.querySelectorAll('.plot')].every((plot) => plot.querySelector('.point'))"
        )
        assert drawn(page).count("Cadence") == 2
        assert label in page.locator(".xtick").all_text_contents()
        assert page.locator("td a").count() == 3
        page.locator("td a").last.click()
        page.wait_for_selector("h1:text('Report on')")
        assert STRIDES[0] in drawn(page)
