"""Prints Markdown tables of times and ratios."""

from statistics import geometric_mean


class Ratio(float):
    """A cell that also counts towards its column's geometric mean."""


Cells = dict[str, float]


def text(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:#.3g}"


def print_table(title: str, rows: list[tuple[str, Cells]]) -> None:
    """Every row has a name, and the same columns."""
    columns = list(rows[0][1])
    lines = [["", *columns], ["---"] * (1 + len(columns))]
    lines += [[name, *map(text, cells.values())] for name, cells in rows]
    values = ([cells[column] for _, cells in rows] for column in columns)
    means = [text(geometric_mean(each)) if isinstance(each[0], Ratio) else "" for each in values]
    if any(means):
        lines.append(["geometric mean", *means])
    print(f"{title}\n", *(f"| {' | '.join(line)} |" for line in lines), "", sep="\n", flush=True)
