"""The hydrodynamics: four solvers' files against each other, and a ship section in a flume."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wavehold.hydro.body import load_body
from wavehold.hydro.coefficients import Coefficients, load_coefficients
from wavehold.hydro.excitation import Excitation
from wavehold.hydro.formats import read_results
from wavehold.hydro.radiation import fit_radiation
from wavehold.records.tables import read_record
from wavehold.resources import config_dir
from wavehold.signals import Array, interpolate
from wavehold.stack.validation import Finding
from wavehold.waves.dispersion import wavenumber

SPHERE_FILES = {
    "WAMIT": "WAMIT/Sphere/sphere.1",
    "Nemoh": "NEMOH/NEMOH_v2.3/Sphere/Nemoh.cal",
    "AQWA": "AQWA/Sphere/sphere.AH1",
    "Capytaine": "CAPYTAINE/sphere/outputs/sphere_hydrodynamics.nc",
}
_SPHERE_BAND = (0.3, 2.0)  # rad/s; above it lies the first irregular frequency

_OMEGA, _DEPTH_M = 2 * np.pi / 1.21, 1.0
_MODEL_LENGTH_M, _MODEL_MASS_KG, _MODEL_AT_M = 0.586, 46.8, 7.0
_RIG_DAMPING = 8.7  # N s/m
_PROBES_AT_M = {"WP_4": 5.5, "WP_6": 8.5}
_STEADY_S = (15.5, 21.55)  # after the flap starts: five periods, before its re-reflection arrives


def findings(data: Path) -> Iterator[Finding]:
    rows = [
        (solver, *(f"{value:.1%}" for value in sizes), f"{np.degrees(phase):.1f}°")
        for solver, (*sizes, phase) in sphere_differences(data).items()
    ]
    yield Finding(
        "One sphere from four solvers",
        "Computed, not measured: the WEC-Sim team's results for a half-submerged sphere of radius "
        "5 m (github.com/WEC-Sim/WEC-Sim), read by `wavehold hydro` and scaled to one density. "
        "Each figure is the largest difference from WAMIT in surge, heave and pitch between "
        f"{_SPHERE_BAND[0]:g} and {_SPHERE_BAND[1]:g} rad/s, relative to that term's peak.",
        ("Solver", "Added mass", "Damping", "Excitation", "Its phase"),
        rows,
    )
    rows = [
        (
            name,
            f"{abs(measured):.3g}",
            f"{abs(computed):.3g}",
            f"{abs(computed / measured) - 1:+.1%}",
            f"{round(np.angle((computed / measured) ** 2, deg=True) / 2):+d}°",
        )
        for name, (measured, computed) in section_responses(data).items()
    ]
    yield Finding(
        "A ship section in a flume",
        "Measured at NTNU by Sundsdal, Greco, Hanssen and Lugni "
        "(github.com/KRSundsdal1/2D-ship-cross-section-in-regular-waves) in regular waves of "
        "1.21 s and 24 mm: first harmonics over five periods, before the flap's re-reflection. "
        "The incident wave comes from the same flap motion in the empty flume. The computed "
        "values use config/hydro/ntnu-section.json, and for the heave its fitted radiation model. "
        "Nothing is calibrated. The heave is at resonance, where damping sets it. The rig adds the "
        f"{_RIG_DAMPING:g} N s/m that the experimenters give; its dry friction and the water's "
        "viscosity are left out. Their camera and their accelerometers disagree, so both are "
        "shown. The sensors' signs are not documented, so phases are compared to within 180°.",
        ("Amplitude", "Measured", "Computed", "Error", "Phase error"),
        rows,
    )


def sphere_differences(data: Path) -> dict[str, tuple[float, float, float, float]]:
    """Each solver's worst difference from WAMIT: added mass, damping, excitation, phase (rad)."""
    omega = np.linspace(*_SPHERE_BAND, 35)

    def tables(file: str) -> list[Array]:
        (path := data / "E_bem-sphere" / file).stat()
        body = read_results(path).in_water(1000.0).along(("x", "z", "pitch"))
        terms = ([0, 1, 2, 0], [0, 1, 2, 2])
        radiation = (matrix[:, terms[0], terms[1]] for matrix in (body.added_mass, body.damping))
        return [
            *(interpolate(omega, body.omega, m) for m in radiation),
            Excitation(body)(omega, 0).T,
        ]

    def worst(table: Array, reference: Array) -> float:
        return float((np.abs(table - reference) / np.abs(reference).max(axis=0)).max())

    (_, reference), *others = ((solver, tables(file)) for solver, file in SPHERE_FILES.items())
    return {
        solver: (
            worst(mass, reference[0]),
            worst(damping, reference[1]),
            worst(np.abs(force), np.abs(reference[2])),
            float(np.abs(np.angle(force / reference[2])).max()),
        )
        for solver, (mass, damping, force) in others
    }


def section_responses(data: Path) -> dict[str, tuple[complex, complex]]:
    """The measured and the computed complex amplitude of each response."""
    probes = _harmonics(data / "A_ntnu-flume-empty/1041_1.csv", *_PROBES_AT_M)
    sway, heave = _harmonics(data / "D_ntnu-section-fixed/2041.csv", "Fy", "Fz")
    floating = data / "C_ntnu-section-floating/3041_2.csv"
    filmed, starboard, port = _harmonics(floating, "Heave", "ACC_Heave_SB", "ACC_HEAVE_PS")
    felt = -(starboard + port) / 2 / _OMEGA**2
    body = load_coefficients("ntnu-section")
    ahead = _MODEL_AT_M - np.array(list(_PROBES_AT_M.values()))
    wave = np.mean(probes * np.exp(1j * wavenumber(_OMEGA, _DEPTH_M) * ahead))
    (prism,) = load_body(config_dir() / "hydro/ntnu-section.yaml").parts
    share = _MODEL_LENGTH_M / (prism.length_m or np.nan)
    force = share * wave * Excitation(body.along(("y", "z")))(_OMEGA, np.pi / 2)[:, 0]
    impedance = share * _heave_impedance(body.along(("z",))) - _OMEGA**2 * _MODEL_MASS_KG
    on_the_rig = force[1] / (impedance - 1j * _OMEGA * _RIG_DAMPING)
    return {
        "Horizontal force, fixed (N)": (sway, force[0]),
        "Vertical force, fixed (N)": (heave, force[1]),
        "Heave by camera; water alone (mm)": (1e3 * filmed, 1e3 * force[1] / impedance),
        "Heave by camera; water and rig (mm)": (1e3 * filmed, 1e3 * on_the_rig),
        "Heave by accelerometers; water and rig (mm)": (1e3 * felt, 1e3 * on_the_rig),
    }


def _heave_impedance(body: Coefficients) -> complex:
    """The water's force against each metre of heave."""
    added_mass, damping = (table.item() for table in fit_radiation(body, 6).coefficients([_OMEGA]))
    return np.asarray(body.stiffness).item() - _OMEGA**2 * added_mass - 1j * _OMEGA * damping


def _harmonics(path: Path, *names: str) -> Array:
    """Complex amplitudes at the wave's frequency, with the flap's phase as zero."""
    path.stat()  # so that `validate` can say where a missing record comes from
    record = read_record(path)
    flap = record.column("WM_Position").values
    start = record.time[np.argmax(np.abs(flap) > 0.02 * np.abs(flap).max())]
    steady = (record.time >= start + _STEADY_S[0]) & (record.time < start + _STEADY_S[1])
    signals = np.array([flap, *(record.column(name).values for name in names)])[:, steady]
    amplitude = 2 * np.mean(signals * np.exp(1j * _OMEGA * record.time[steady]), axis=1)
    return amplitude[1:] * np.exp(-1j * np.angle(amplitude[0]))
