"""The sections of docs/validation.md. Each module's `section(data)` prints one, in Markdown."""

import inspect


def text(words: str) -> None:
    print("\n" + inspect.cleandoc(words).rstrip())


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |")


def heading(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))
