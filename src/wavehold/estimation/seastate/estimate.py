"""A record of heave, roll and pitch in; the sea state, and what to doubt about it, out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from wavehold.errors import InputError
from wavehold.estimation.seastate.fit import fit_sea
from wavehold.estimation.seastate.model import ResponseModel, informative_bands
from wavehold.estimation.seastate.sea import SeaFit
from wavehold.estimation.seastate.spectra import Spectra
from wavehold.hydro.rao import Rao
from wavehold.signals import AXES, Array, Axis
from wavehold.waves.dispersion import GRAVITY

MOTIONS: dict[str, Axis] = {"heave": "z", "roll": "roll", "pitch": "pitch"}
_FEWEST_WAVES = 40
_WORST_MISFIT = 1.2
_LEAST_FELT, _WELL_FELT = 0.4, 0.75  # shares of the sea's variance
_STEEPEST = 0.1  # Hs over the peak's wavelength; real seas stay below about 0.06


@dataclass(frozen=True)
class SeaEstimate:
    """What a record says of the sea. Frequencies are in rad/s; None marks what is not known.

    `peaks` has the peak of each motion, and `fit` the result with RAOs. `notes` are for the user.
    """

    spectra: Spectra
    peaks: dict[str, float | None]
    fit: SeaFit | None = None
    feels_sea: bool = True
    notes: tuple[str, ...] = ()

    @property
    def average_peak(self) -> float | None:
        """The estimate of Brodtkorb et al. (2015, Eq. 10), over the motions that have a peak."""
        found = [peak for peak in self.peaks.values() if peak is not None]
        return float(np.mean(found)) if found else None

    @property
    def signal_peak(self) -> float | None:
        """The best that can be said without RAOs.

        Roll shows its own resonance, so it comes last. Heave leans to long waves and pitch to
        short ones: they are averaged if they show the same peak, and otherwise heave decides.
        """
        heave, roll, pitch = (self.peaks.get(name) for name in MOTIONS)
        if heave and pitch and abs(np.log(heave / pitch)) < 0.1:
            return (heave + pitch) / 2
        return heave or pitch or roll

    @property
    def peak_frequency(self) -> float | None:
        if not self.feels_sea:
            return None
        return self.fit.systems[0].peak_frequency if self.fit else self.signal_peak

    @property
    def height(self) -> float | None:
        """Significant wave height in m."""
        return self.fit.height if self.fit else None

    @property
    def heading(self) -> float | None:
        """The main system's direction of travel in the body frame: π is a head sea."""
        return self.fit.systems[0].heading if self.fit else None


def estimate_sea(
    time: Array, motions: Mapping[str, Array], rao: Rao | None = None, rao_error: float = 0.1
) -> SeaEstimate:
    """Estimate the sea from any of heave (m, up), roll and pitch (rad) of a craft at rest.

    `rao_error` is how wrong the RAOs may be in gain and in frequency, as a standard deviation.
    """
    names = [name for name in MOTIONS if name in motions and np.isfinite(motions[name]).any()]
    if not names:
        raise InputError("a sea state needs values of heave, roll or pitch; there are none")
    spectra = Spectra.of(time, np.column_stack([motions[name] for name in names]))
    peaks = [float(peak) if np.isfinite(peak) else None for peak in spectra.peaks]
    found = SeaEstimate(spectra, dict(zip(names, peaks, strict=True)))
    if found.signal_peak is None:
        return _unfelt(found, "the motion is only noise, so the water is calm or its waves short")
    notes = []
    if (waves := spectra.used_s * found.signal_peak / (2 * np.pi)) < _FEWEST_WAVES:
        notes.append(f"The record holds only about {waves:.0f} waves; a hundred would be better.")
    if found.peaks.get("heave") is found.peaks.get("pitch") is None and rao is None:
        notes.append("Only roll has a peak, and that may be the hull's own resonance.")
    found = replace(found, notes=tuple(notes))
    return found if rao is None else _with_rao(found, rao, rao_error)


def heading_in_words(heading: float) -> str:
    """A direction of travel in degrees, and where a sailor would say that the waves come from."""
    sector = round(heading / (np.pi / 4)) % 8
    side = "starboard" if sector < 4 else "port"
    places = ("astern", f"the {side} quarter", f"the {side} beam", f"the {side} bow", "ahead")
    return f"{round(np.degrees(heading)) % 360}°, from {places[min(sector, 8 - sector)]}"


def _with_rao(found: SeaEstimate, rao: Rao, rao_error: float) -> SeaEstimate:
    axes = [AXES.index(MOTIONS[name]) for name in found.peaks]
    used = [index for index, axis in enumerate(axes) if axis in rao.axes]
    spectra = replace(found.spectra, coefficients=found.spectra.coefficients[:, used])
    if not used or not np.isfinite(spectra.peaks).any():
        raise InputError("the RAOs cover none of the axes that move; give them for heave or pitch")
    bands = informative_bands(spectra, rao)
    inside = (spectra.peaks > rao.omega[0]) & (spectra.peaks < rao.omega[-1])
    if bands.stop - bands.start < 4 or not inside.any():
        raise InputError(
            f"the motion peaks at {found.signal_peak:.3g} rad/s but the RAOs cover "
            f"{rao.omega[0]:.3g} to {rao.omega[-1]:.3g} rad/s; check their scale and the time unit"
        )
    model = ResponseModel(spectra, bands, rao, [axes[index] for index in used], rao_error)
    fit = fit_sea(model)
    if not fit.feels(fit.systems[0]) or fit.felt_share < _LEAST_FELT:
        doubt = ", or these RAOs do not suit it" * (fit.misfit > _WORST_MISFIT)
        return _unfelt(found, f"its waves are too short to move the hull{doubt}")
    notes = list(found.notes)
    if fit.felt_share < _WELL_FELT:
        notes.append(
            f"The hull feels only {100 * fit.felt_share:.0f} % of this sea's energy. "
            "The rest is a JONSWAP tail."
        )
    wavelength = 2 * np.pi * GRAVITY / fit.systems[0].peak_frequency ** 2
    if fit.misfit > _WORST_MISFIT or fit.height > _STEEPEST * wavelength:
        notes.append(
            "The motion does not suit these RAOs, so doubt the result. Check the units, the signs, "
            "the sensor's place, and that the ship kept its heading at zero speed."
        )
    if fit.systems[0].heading is None and len(rao.axes) > 1:
        notes.append(
            "Several headings fit equally well."
            if model.tells_heading
            else "A heading needs heave, roll and pitch, and RAOs with phases."
        )
    return replace(found, fit=fit, notes=tuple(notes))


def _unfelt(found: SeaEstimate, why: str) -> SeaEstimate:
    return replace(found, feels_sea=False, notes=(f"The hull cannot feel the sea: {why}.",))
