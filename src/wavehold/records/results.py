"""A finished run, and how it compares with another."""

from dataclasses import dataclass
from typing import Any

from wavehold.records.timeseries import Table


@dataclass(frozen=True)
class Result:
    """The table and the metrics of one controller's run."""

    controller: str
    table: Table
    metrics: dict[str, Any]
    actuators: tuple[str, ...] = ()

    def gain_over(self, baseline: "Result", headline: str) -> float | None:
        """The fraction by which an error is lower, or a power higher, than the baseline's."""
        ours, theirs = self.metrics.get(headline), baseline.metrics.get(headline)
        if ours is None or not theirs:
            return None
        return (ours - theirs) / abs(theirs) if headline == "mean_power_w" else 1 - ours / theirs
