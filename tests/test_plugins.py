import sys
import textwrap
from pathlib import Path

import pytest

from framework import Pipeline, PipelineError

NODE = """
import framework

class Twice(framework.Node):
    '''Doubles it.'''
    signal = framework.Input(framework.SIGNAL)
    out = framework.Output(like="signal")
    def step(self, state, signal):
        return framework.Signal(signal.time, 2 * signal.values)
"""


def offering(name, target="Twice", hook="framework_nodes"):
    return f"import framework\n@framework.hookimpl\ndef {hook}():\n    return {{{name!r}: {target}}}\n"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Installs a module as a distribution of its own, with an entry point."""
    names = []

    def install(name, source):
        site = tmp_path / f"site-{name}"
        info = site / f"{name}-1.0.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[framework]\n{name} = {name}\n")
        (site / f"{name}.py").write_text(textwrap.dedent(source))
        monkeypatch.syspath_prepend(site)
        names.append(name)

    yield install
    for name in names:
        sys.modules.pop(name, None)


def using(name):
    pipeline = Pipeline().add("walk", "simulated-walk", {"duration": "1 s"})
    return pipeline.add("it", name, inputs={"signal": "walk.left"}).output("x", "it.out")


def test_a_strangers_node_is_found_through_its_entry_point(install, cli):
    install("acme", NODE + offering("twice"))
    result = using("twice").output("raw", "walk.left").run()
    assert (result["x"].data.values == 2 * result["raw"].data.values).all()
    assert result.provenance["plugins"]["acme"] == "acme 1.0"
    assert "Doubles it." in cli("plugins").stdout


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("import no_such_module", "no_such_module"),
        ("FRAMEWORK_API = 2", "needs version 2 of the plugin API"),
        ("from framework import Hologram", "may need a newer"),
        ("raise SystemExit(3)", "SystemExit"),
        (offering("x", "1 / 0"), "ZeroDivisionError"),
        (offering("x", "'a:b'", hook="framework_node"), "unknown hook"),
    ],
)
def test_a_broken_plugin_stops_only_the_pipelines_that_need_it(install, cli, source, words):
    install("broken", source)
    install("acme", NODE + offering("twice"))
    assert words in using("twice").run().warnings[0]
    with pytest.raises(PipelineError, match=f"plugin 'broken' failed to load.*{words}"):
        using("its-node").check()
    listed = cli("plugins")
    assert (listed.exit_code, "stride-timing" in listed.stdout, words in listed.stderr) == (0, True, True)


def test_a_nodes_module_is_imported_only_when_it_is_used(install):
    install("acme", NODE + offering("twice"))
    install("lazy", offering("heavy", "'missing_dependency:Heavy'"))
    assert using("twice").run().warnings == ()
    with pytest.raises(PipelineError, match=r"'lazy/heavy' failed to load.*missing_dependency"):
        using("heavy").check()


def test_a_name_clash_is_reported_and_can_be_settled(install, cli):
    install("acme", NODE + offering("twice"))
    install("zenith", NODE + offering("twice"))
    with pytest.raises(PipelineError, match="Write 'acme/twice' or 'zenith/twice'"):
        using("twice").check()
    assert "x" in using("zenith/twice").check()
    assert "more than one plugin" in cli("plugins").stderr


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("(framework.Node)", "", "subclass of framework.Node"),
        ("state, signal)", "state, data)", r"step must take \(self, state, signal\)"),
        ("    signal =", "    gain: float = framework.setting(1, doc='')\n    signal =", "@attrs.frozen"),
        ("    out =", "    start =", "cannot name a port or setting 'start'"),
        (
            "    signal =",
            "    gain: 'Missing' = 1\n    def describe(self, c): return 1\n    signal =",
            "Missing",
        ),
    ],
)
def test_a_malformed_node_is_refused_with_what_to_change(install, old, new, words):
    install("acme", NODE.replace(old, new) + offering("twice"))
    with pytest.raises(PipelineError, match=words):
        using("twice").check()


def test_a_strangers_format_is_read_by_the_file_node(install, tmp_path):
    source = """
        import framework as f
        class Blob(f.FileFormat):
            @classmethod
            def recognises(cls, path):
                return path.read_bytes().startswith(b"\\0BLOB")
            def describe(self, context):
                return {"emg": f.Spec(f.Kind("emg"), [f.Channel("soleus", "V")], rate=1)}
            def read(self, context):
                yield {"emg": f.Signal([0, 1], list(self.path.read_bytes()[5:]))}
    """
    install("acme", textwrap.dedent(source) + offering("blob", "Blob", "framework_formats"))
    (tmp_path / "take").write_bytes(b"\0BLOB\x07\x09")
    result = Pipeline().add("f", "file", {"path": tmp_path / "take"}).output("x", "f.emg").run()
    assert result["x"]["soleus"].tolist() == [7, 9]


def test_life_cycle_hooks_are_called_and_cannot_break_a_run(install):
    hook = "import framework\nseen = []\n@framework.hookimpl\ndef framework_run_{}\n"
    install("acme", NODE + offering("twice") + hook.format("started(nodes): seen.append(list(nodes))"))
    install("zenith", hook.format("finished(result): raise ValueError(result.status)"))
    assert using("twice").run().warnings == (
        "plugin 'zenith' failed in framework_run_finished: ValueError: complete",
    )
    assert sys.modules["acme"].seen == [["walk", "it"]]


LOCAL = """\
version: 1
plugins: [mine.py]
nodes:
  walk: {uses: simulated-walk, with: {duration: 1 s}}
  it: {uses: twice, inputs: {signal: walk.left}}
outputs: {x: it.out}
"""


def test_a_pipelines_own_node_wins_over_an_installed_one(install, cli):
    install("acme", offering("twice", "'nowhere:Twice'"))
    Path("its_helper.py").write_text("")
    Path("mine.py").write_text("import its_helper" + NODE)
    Path("p.yml").write_text(LOCAL)
    assert cli("run", "p.yml").exit_code == 0


def test_loading_a_pipelines_own_file_leaves_the_import_path_as_it_was(cli, monkeypatch):
    Path("mine.py").write_text(NODE)
    Path("p.yml").write_text(LOCAL)
    monkeypatch.syspath_prepend(Path.cwd().resolve())
    before = list(sys.path)
    assert cli("check", "p.yml").exit_code == 0
    assert sys.path == before


def test_a_fault_in_a_pipelines_own_file_names_both_lines(cli):
    Path("mine.py").write_text("x = 1\nx.y\n")
    Path("p.yml").write_text(LOCAL)
    done = cli("check", "p.yml")
    assert done.exit_code == 2
    assert done.stderr.startswith("p.yml:2:11: mine.py failed to load at line 2: AttributeError")
