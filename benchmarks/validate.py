"""Writes docs/validation.md: each module of benchmarks/validation measures and prints one section.

python benchmarks/validate.py DATA [SECTION ...] [--print]
"""

import argparse
import contextlib
import importlib
import io
import re
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "validation.md"
SECTIONS = ("timing", "force", "shoulder", "swing", "severity")
INTRO = """\
# Validation

`python benchmarks/validate.py DATA` writes this page, where `DATA` is a folder with the public recordings
credited below. Each table says whether its data is real or simulated. The simulators share no code or model
with the estimators, but are far more regular than a person.
"""


def measure(name: str, data: Path) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as text:
        importlib.import_module(f"validation.{name}").section(data)
    return text.getvalue().strip()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("sections", nargs="*", help=f"any of: {', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--print", action="store_true", help="print them, and leave the page as it is")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")
    fresh = {name: measure(name, arguments.data) for name in arguments.sections or SECTIONS}
    if arguments.print:
        print(*fresh.values(), sep="\n\n")
        return
    parts = re.split(r"<!-- (\w+) -->", PAGE.read_text(encoding="utf-8"))
    texts = dict(zip(parts[1::2], parts[2::2], strict=True)) | fresh
    body = "".join(f"\n<!-- {name} -->\n{texts[name].strip()}\n" for name in SECTIONS if name in texts)
    PAGE.write_text(INTRO + body, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
