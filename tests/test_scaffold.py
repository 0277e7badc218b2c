"""`new-plugin`. `.ci/scaffolds.py` installs what it writes, and runs its tests and mypy."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from framework import InputError
from framework.scaffold import KINDS
from framework.scaffold.package import MAX_NAME, new_plugin


def python(*words, **options):
    done = subprocess.run([sys.executable, "-m", *words], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_each_kind_passes_its_own_tests(cli):
    """The entry points are taken from each pyproject.toml, as an installer would."""
    paths = []
    for kind in KINDS:
        done = cli("new-plugin", f"My_{kind}", "--kind", kind)
        assert (done.exit_code, "framework fit" in done.stderr) == (0, kind == "estimator")
        project = tomllib.loads(Path(f"My_{kind}/pyproject.toml").read_text())["project"]
        ((name, package),) = project["entry-points"]["framework"].items()
        source = Path(f"My_{kind}/src").resolve()
        assert (name, (source / package / "py.typed").exists()) == (f"my-{kind}", True)
        assert "\nFRAMEWORK_API = 1 " in (source / package / "__init__.py").read_text()
        (info := source / f"{package}-0.1.0.dist-info").mkdir()
        (info / "METADATA").write_text(f"Name: {project['name']}\nVersion: 0.1.0\n")
        (info / "entry_points.txt").write_text(f"[framework]\n{name} = {package}\n")
        paths.append(str(source))
    search = os.pathsep.join([*paths, *filter(None, [os.environ.get("PYTHONPATH")])])
    variables = os.environ | {"PYTHONPATH": search, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    assert "10 passed" in python("pytest", "-q", "-W", "error", env=variables)


def test_it_passes_ruff_whatever_the_length_of_the_name(tmp_path):
    for kind in KINDS:
        for name in ("a", "z" * MAX_NAME):
            new_plugin(name, tmp_path / f"{kind}-{name}", kind=kind)
    python("ruff", "check", "--no-cache", cwd=tmp_path)
    python("ruff", "format", "--diff", "--no-cache", cwd=tmp_path)
    texts = [path.read_text() for path in tmp_path.rglob("*") if path.is_file()]
    assert not [text for text in texts if "{{" in text or "://" in text]


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("sensors", "a plugin 'sensors' is installed"),
        ("Framework_Features", "a plugin 'features' is installed"),
        ("butterworth", "the node 'estimators/butterworth'"),
        ("present", "a module 'framework_present'"),
        ("listed", "the distribution 'Framework.Listed'"),
        ("con", "Windows"),
        ("null", "YAML"),
        *((odd, "cannot name") for odd in ("", "../up", "3d", 'a"b', "a\n", "a--b", "kné", "a b", "a" * 33)),
    ],
)
def test_a_name_that_is_taken_or_unsafe_is_refused(cli, tmp_path_factory, monkeypatch, name, said):
    site = tmp_path_factory.mktemp("site")
    (site / "framework_present.py").touch()
    (site / "framework_listed-1.dist-info").mkdir()
    (site / "framework_listed-1.dist-info/METADATA").write_text("Name: Framework.Listed\nVersion: 1\n")
    monkeypatch.syspath_prepend(site)
    done = cli("new-plugin", name, "--kind", "feature")
    assert (done.exit_code, list(Path().iterdir())) == (2, [])
    assert said in done.stderr


@pytest.mark.parametrize("name", ["json", "numpy", "class", "framework"])
def test_a_familiar_name_hides_nothing(cli, name):
    assert cli("new-plugin", name, "--kind", "sensor").exit_code == 0
    assert [path.name for path in Path(name, "src").iterdir()] == [f"framework_{name}"]
    assert not list(Path(name).glob("*.py"))


def test_nothing_is_overwritten(cli):
    Path("README.md").write_text("mine")
    done = cli("new-plugin", "knee", ".", "--kind", "feature")
    assert (done.exit_code, [path.name for path in Path().iterdir()]) == (2, ["README.md"])
    assert cli("new-plugin", "knee", "README.md", "--kind", "feature").exit_code == 2
    with pytest.raises(InputError, match="Did you mean 'sensor'"):
        new_plugin("knee", kind="senser")
