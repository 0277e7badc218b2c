"""Take every recipe of an installed framework through init, fit and run, outside the checkout.

    python .ci/recipes.py VENV

VENV holds the wheel with no extras. It is left unchanged.
"""

import json
import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from installed import Environment

CHECKOUT = Path(__file__).resolve().parents[1]
EXTRAS = ("dask", "ezc3d", "openpyxl", "pyarrow", "pyxdf")


def check_contents(environment: Environment) -> None:
    """The installed packages hold every file of their source: recipes, templates, `py.typed` and the rest."""
    site = environment.site()
    if extras := [name for name in EXTRAS if (site / name).exists()]:
        sys.exit(f"This needs the default install, but {site} has {', '.join(extras)}.")
    for package in (CHECKOUT / "src" / "framework", *CHECKOUT.glob("plugins/*/framework_*")):
        for path in {package / "py.typed", *package.rglob("*")}:
            name = path.relative_to(package.parent)
            is_litter = any(part.startswith((".", "__pycache__")) for part in name.parts)
            if not is_litter and not (site / name).exists():
                sys.exit(f"{name} is not installed in {site}.")


def try_recipe(environment: Environment, folder: Path, recipe: str) -> str:
    environment.framework(folder, "init", recipe, recipe)
    return f"{recipe}: init, {environment.run_pipeline(folder, Path(recipe))}"


def main(venv: str) -> None:
    environment = Environment(Path(venv))
    check_contents(environment)
    with tempfile.TemporaryDirectory() as temporary, ThreadPoolExecutor(os.cpu_count()) as pool:
        folder = Path(temporary)
        offered = json.loads(environment.framework(folder, "plugins", "--json"))
        if offered["warnings"] or not offered["recipes"]:
            sys.exit("\n".join(offered["warnings"]) or "No recipe is installed.")
        for line in pool.map(lambda recipe: try_recipe(environment, folder, recipe), offered["recipes"]):
            print(line, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
