"""Starting a pipeline from a recipe."""

import os
import shutil
import tempfile
from pathlib import Path

from framework.catalogue.schema import SCHEMA_FILE, SCHEMA_LINK, pipeline_schema, schema_text
from framework.encoding import detect_encoding
from framework.errors import InputError
from framework.hookspec import Recipe
from framework.registry import Registry


def init_recipe(name: str, folder: str | os.PathLike[str] = ".") -> Path:
    """Write a recipe's `pipeline.yml` and samples to a folder, overwriting nothing. Returns its path.

    The pipeline links a JSON Schema beside it, for editors. One that is there already is kept.
    """
    recipe: Recipe = Registry().find("recipe", name)
    target = Path(folder)
    with tempfile.TemporaryDirectory() as temporary:
        draft = Path(temporary)
        data = Path(recipe.pipeline).read_bytes()
        text = data.decode(detect_encoding(data)).removeprefix("\N{BYTE ORDER MARK}")
        (draft / "pipeline.yml").write_text(SCHEMA_LINK + text, encoding="utf-8", newline="")
        if not os.path.lexists(target / SCHEMA_FILE):
            (draft / SCHEMA_FILE).write_text(schema_text(pipeline_schema()), encoding="utf-8")
        if recipe.write_samples:
            recipe.write_samples(draft)
        files = sorted(path.relative_to(draft) for path in draft.rglob("*") if path.is_file())
        for file in files:
            if os.path.lexists(target / file):
                raise InputError(
                    f"{target / file} exists already. Name a new folder: framework init {name} DIR"
                )
        try:
            for file in files:
                (target / file).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(draft / file, target / file)
        except OSError as error:
            raise InputError(f"cannot write to {target}: {error.strerror}. Name another folder.") from error
    return target / "pipeline.yml"
