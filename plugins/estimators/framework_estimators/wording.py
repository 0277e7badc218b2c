"""How messages list cells."""

from collections.abc import Sequence


def listed(cells: Sequence[int]) -> str:
    return ", ".join(map(str, cells[:16])) + (f" and {len(cells) - 16} more" if len(cells) > 16 else "")
