"""The prediction zone: where and when a record of the sea determines its future."""

from wavehold.signals import Array
from wavehold.waves.dispersion import group_speed


def valid_leads(
    distances: Array, window: float, band: tuple[float, float], depth: float
) -> tuple[float, float]:
    """The leads τ in s at which every wave in the band has already passed a gauge.

        max(0, d_near / c_slow − T) ≤ τ ≤ d_far / c_fast        (Fisher et al. 2021, Eq. 5)

    `distances` d run from each gauge to the target along the waves (m), `window` T is the length
    of the record (s), and c are the group speeds at the edges of `band` (rad/s).
    """
    fast, slow = group_speed(band, depth)
    return max(0.0, float(distances.min() / slow - window)), float(distances.max() / fast)
