"""How the cost of a message grows with the nodes and with the channels."""

from with_framework import chain
from work import Job

ROUNDS = 3


def seconds(size: int, filters: int, channels: int) -> float:
    job = Job(size, 400 if size == 1 else 30, channels=channels)
    chain(job, filters).run()
    job.check(filters)
    return job.seconds()


def table(unit: str, cases: dict[int, tuple[int, int]]) -> str:
    """The best of some rounds, taken in turn. Growth is linear if the cost for each does not rise."""
    keys = [(count, size) for count in cases for size in (1, 1000)]
    rounds = [{(count, size): seconds(size, *cases[count]) for count, size in keys} for _ in range(ROUNDS)]
    lines = [
        f"| {unit.capitalize()}s | One sample [µs] | Each {unit} | 1,000 samples [µs] | Each {unit} |",
        "|---|---|---|---|---|",
    ]
    for count in cases:
        best = [1e6 * min(times[count, size] for times in rounds) for size in (1, 1000)]
        lines.append(f"| {count} | " + " | ".join(f"{us:,.0f} | {us / count:.2f}" for us in best) + " |")
    return "\n".join(lines)


def tables() -> str:
    nodes = table("filter", {count: (count, 16) for count in (10, 25, 50, 100)})
    channels = table("channel", {count: (1, count) for count in (16, 50, 100, 198)})
    return f"{nodes}\n\n{channels}"
