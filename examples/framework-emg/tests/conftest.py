from pathlib import Path

import pytest
from framework import Pipeline, init_recipe


@pytest.fixture(scope="session")
def recipe(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """The recipe's pipeline file, fitted, with its samples beside it."""
    path = init_recipe("emg-onset", tmp_path_factory.mktemp("recipe"))
    Pipeline.load(path).fit()
    return path
