import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from framework.cli import main

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The public recordings, which are not part of the repository."""
    folder = Path(os.environ.get("FRAMEWORK_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        reason = f"the public recordings are not in {folder}; set FRAMEWORK_DATA"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return folder


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command in an empty working folder."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
