"""The manual's examples run as they are written."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from framework import FORCE, Trial
from framework.testing import check_laws, fit_node
from helpers import ROOT, read_rows, signal


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/start.md", "docs/force.md", "docs/plugins.md"])
def test_the_commands_of_a_page(cli, page):
    shutil.copy(ROOT / "pipeline.yml", ".")
    commands = [shlex.split(line, comments=True) for line in "".join(examples(page, "sh")).splitlines()]
    assert {cli(*words[1:]).exit_code for words in commands if words[0] == "framework"} == {0}


def test_the_fitting_page(cli):
    cli("init", "sparse-insole")
    Path("pipeline.yml").write_text(examples("docs/fitting.md", "yaml")[0])
    assert [cli(command, "pipeline.yml").exit_code for command in ("fit", "run")] == [0, 0]
    exec(examples("docs/fitting.md", "python")[0], {})
    assert Path("walk/models/force.json").exists()


def test_the_node_that_learns(cli):
    names = {}
    exec("".join(examples("docs/plugins.md", "python")[:-1]), names)
    one, two = (signal([value] * 9, kind=FORCE, unit="N") for value in (1.0, 2.0))
    model = fit_node(names["Gain"](), [Trial("a", {"force": one, "reference": two})] * 2)
    assert (model.parameters, model.scores) == ({"gain": 2}, {"error [%]": 0})
    check_laws(names["Gain"](), model=model)


def test_the_example_pipeline(cli):
    cli("init", "gait-timing")
    Path("pipeline.yml").write_text(examples("docs/pipelines.md", "yaml")[0])
    assert cli("run", "pipeline.yml").exit_code == 0
    assert len(read_rows("results/strides.csv")) > 50


def test_the_python_page(cli):
    exec("".join(examples("docs/python.md", "python")), {})
    assert len(read_rows("force.csv")) == 2000


def test_the_plugin_page(cli):
    code = "".join(examples("docs/plugins.md", "python")[:-1])
    Path("my_nodes.py").write_text(code + "test_the_nodes_obey_the_laws()\n")
    Path("a.log").write_text("SCALE\n10\n0\n")
    Path("b.log").write_text("SCALE\n30\n1\n")
    Path("p.yml").write_text(
        "version: 1\nplugins: [my_nodes.py]\noutputs: {share: s.share}\nnodes:\n"
        "  a: {uses: file, with: {path: a.log}}\n  b: {uses: file, with: {path: b.log}}\n"
        "  s: {uses: load-share, inputs: {left: a.force, right: b.force}}\n"
    )
    assert cli("run", "p.yml").exit_code == 0
    assert [row["share"] for row in read_rows("results/share.csv")] == ["0.25", ""]


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
