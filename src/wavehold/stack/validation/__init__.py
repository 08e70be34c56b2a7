"""Holds the product against public measurements.

Each module has `findings(data: Path) -> Iterator[Finding]`, for the folder of those records.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """One table of docs/validation.md, with the method behind it and the source of its data."""

    title: str
    method: str
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]

    def markdown(self) -> str:
        lines = [self.header, ("---",) * len(self.header), *self.rows]
        table = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return f"## {self.title}\n\n{self.method}\n\n{table}\n"
