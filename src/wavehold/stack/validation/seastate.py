"""The sea-state estimator on the cases of Brodtkorb et al. (2015), and on measured seas.

The motions are simulated in the frequency domain, from RAOs that differ from the estimator's.
"""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
from scipy.signal import welch

from wavehold.craft.ship import ShipSettings
from wavehold.estimation.seastate.estimate import MOTIONS, SeaEstimate, estimate_sea
from wavehold.hydro.coefficients import load_coefficients
from wavehold.hydro.jensen import Hull, jensen_rao
from wavehold.hydro.rao import Rao
from wavehold.hydro.rao_motion import floating_inertia, solve_motion
from wavehold.records.rao_files import read_rao
from wavehold.records.tables import read_record, read_spectra
from wavehold.settings import parse
from wavehold.signals import Array, ComplexArray
from wavehold.stack.scenario_files import sea_values
from wavehold.stack.validation import Finding
from wavehold.waves.seas import SeaSettings
from wavehold.waves.spectra import jonswap

# Their Table I: the sea, how many degrees off the bow it comes from, and whether the ship is laden.
CASES = (
    *((sea, off, False) for sea in ("j1", "j2", "j3", "pm1") for off in (0, 10, 20)),
    *(("j1", off, True) for off in (0, 10, 20)),
    *((sea, off, False) for sea in ("j1", "j2", "j3") for off in (160, 180)),
    *(("j4", 0, laden) for laden in (False, True)),
    *((sea, 30, False) for sea in ("j1", "j2")),
)
_SEEDS = range(1, 6)
_STEP_S, _SAMPLES = 0.05, 6000  # at model scale
_NOISE = np.array([0.0005, 0.001, 0.001])  # m, rad, rad; at model scale
_LADEN = 1.086
_SUPPLY_SCALE = 82.8 / 1.971
_SUPPLY_SOURCE = (
    "The supply vessel's RAOs were computed with ShipX VERES and come from T. I. Fossen's Marine "
    "Systems Simulator (cybergalactic/MSS)."
)
_HEADER = ("Peak frequency", "Hs", "Heading", "Peak without RAOs", "Average of three", "No answer")

Generator = np.random.Generator
Truth = tuple[float, float, float]  # peak frequency, height and heading


def findings(data: Path) -> Iterator[Finding]:
    supply = read_rao(data / "C_rao-mss-supply/supply.mat")[0]
    yield _paper_cases(supply)
    yield _measured_seas(data, supply)


def ship_rao(laden: bool = False, resonance: Array | float = 1.0) -> Rao:
    """The shipped hull, with its natural frequencies multiplied by a change of inertia."""
    body, settings = load_coefficients("ship"), ShipSettings()
    inertia = floating_inertia(body, settings.gyradii_m) * (_LADEN if laden else 1.0)
    total = inertia + body.added_mass.diagonal(axis1=1, axis2=2)
    stiffness = np.diagonal(np.asarray(body.stiffness))
    natural = np.abs(body.omega[:, None] ** 2 * total - stiffness).argmin(axis=0)
    change = total[natural, range(6)] * (np.power(resonance, -2.0) - 1) * (stiffness > 0)
    return solve_motion(body, inertia + change, settings.roll_damping)


def ten_percent_off(rng: Generator) -> Array:
    """0.9 or 1.1 for each axis."""
    return 1 + 0.1 * rng.choice([-1, 1], 6)


def random_waves(density: Array, step: float, rng: Generator) -> ComplexArray:
    """The rfft of a Gaussian sea's elevation, from its spectrum at the rfft's frequencies."""
    count = 2 * (density.size - 1)
    size = np.sqrt(np.pi * count * density / (2 * step))
    return size * (rng.standard_normal((density.size, 2)) @ [1, 1j])


def moved_by(rao: Rao, waves: ComplexArray, step: float, heading: Array | float) -> Array:
    """Columns of heave, roll and pitch, for the rfft of an elevation."""
    omega = np.linspace(0, np.pi / step, waves.size)
    return np.fft.irfft(waves[:, None] * rao.at(omega, heading)[:, 2:5].conj(), axis=0)


def run_case(
    model: Rao, plant: Rao, name: str, off_bow: float, scale: float, rng: Generator
) -> tuple[SeaEstimate, Truth]:
    """One of the `CASES`, from either side, for a hull `scale` times as long as the paper's."""
    sea, step = parse(SeaSettings, sea_values(name)), _STEP_S * np.sqrt(scale)
    height, period = sea.height_m * scale, sea.period_s * np.sqrt(scale)
    omega = np.linspace(0, np.pi / step, _SAMPLES // 2 + 1)
    density = jonswap(omega, height, period, sea.peakedness if sea.kind == "jonswap" else 1.0)
    heading = np.pi + rng.choice([-1, 1]) * np.radians(off_bow)
    motion = moved_by(plant, random_waves(density, step, rng), step, heading)
    return _estimate(model, motion, step, scale, rng), (2 * np.pi / period, height, heading)


def errors(found: SeaEstimate, truth: Truth) -> Array:
    """Absolute errors in the order of the tables' columns: degrees for the heading, else %."""
    peak, height, heading = truth
    values = [found.peak_frequency, found.height, found.signal_peak, found.average_peak]
    shares = np.array(values, dtype=float) / [peak, height, peak, peak] - 1
    turn = np.nan if found.heading is None else np.angle(np.exp(1j * (found.heading - heading)))
    return np.abs(np.insert(100 * shares, 2, np.degrees(turn)))


def _estimate(model: Rao, motion: Array, step: float, scale: float, rng: Generator) -> SeaEstimate:
    measured = motion + rng.standard_normal(motion.shape) * _NOISE * [scale, 1, 1]
    time = step * np.arange(len(motion))
    return estimate_sea(time, dict(zip(MOTIONS, measured.T, strict=True)), model)


def _stretched(rao: Rao, rng: Generator) -> Rao:
    return rao.distorted(ten_percent_off(rng), ten_percent_off(rng))


def _paper_cases(supply: Rao) -> Finding:
    def row(title: str, model: Rao, scale: float, plant: Callable[..., Rao]) -> tuple[str, ...]:
        table = np.empty((len(_SEEDS), len(CASES), 5))
        for run, index in np.ndindex(table.shape[:2]):
            (sea, off, laden), rng = CASES[index], np.random.default_rng([_SEEDS[run], index])
            table[run, index] = errors(*run_case(model, plant(laden, rng), sea, off, scale, rng))
        means = np.nanmean(table, axis=1).T
        spans = [f" ({min(seeds):.1f}–{max(seeds):.1f})" for seeds in means[:3]] + [""] * 3
        return (title, *map(str.__add__, _cells(table.reshape(-1, 5)), spans))

    def retuned(laden: bool, rng: Generator) -> Rao:
        return ship_rao(laden, ten_percent_off(rng)).distorted(ten_percent_off(rng))

    ship, box = ship_rao(), jensen_rao(Hull(1.971, 0.437, 0.153, 0.57, 0.136, 0.94, 0.05))
    rows = [
        row("Model ship, curves off", ship, 1.0, lambda load, rng: _stretched(ship_rao(load), rng)),
        row("Model ship, resonances off", ship, 1.0, retuned),
        row("Supply vessel, curves off", supply, _SUPPLY_SCALE, lambda _, r: _stretched(supply, r)),
        row("Model ship, Jensen's RAOs", box, 1.0, lambda load, _: ship_rao(load)),
    ]
    method = (
        "Simulated, whereas Brodtkorb, Nielsen and Sørensen (2015) measured. Mean absolute error "
        f"over the {len(CASES)} cases of their Tables I and II, with its range over seeds 1 to 5. "
        "Each case is 300 s at 20 Hz, with noise of 0.5 mm and 1 mrad, Froude-scaled to the hull. "
        "The true RAOs of heave, roll and pitch are each 10 % above or below the estimator's in "
        "gain, and 10 % off either along the whole frequency axis (curves) or in natural frequency "
        "by a change of inertia (resonances). In the last row the estimator knows only the main "
        "dimensions. The laden cases add 8.6 % to the model ship's mass. 'Average of three' is the "
        f"paper's estimate. {_SUPPLY_SOURCE}"
    )
    return Finding("Sea state: the paper's cases", method, ("RAOs", *_HEADER), rows)


def _measured_seas(data: Path, supply: Rao) -> Finding:
    def trial(waves: ComplexArray, step: float, peak: float, height: float, spread: float) -> Array:
        heading = rng.uniform(0, 2 * np.pi)
        headings = heading + spread * rng.standard_normal(waves.size)
        motion = moved_by(_stretched(supply, rng), waves, step, headings)
        return errors(_estimate(supply, motion, step, _SUPPLY_SCALE, rng), (peak, height, heading))

    def records(paths: Iterable[Path], column: str) -> Iterator[Array]:
        for path in paths:
            record = read_record(path)
            surface = record.column(column).in_unit("m")[:9000]  # CDIP's has a gap after this
            surface = np.nan_to_num(surface - np.nanmean(surface))[: surface.size // 2 * 2]
            hertz, power = welch(surface, 1 / record.period, nperseg=round(200 / record.period))
            peak = 2 * np.pi * hertz[power.argmax()]
            yield trial(np.fft.rfft(surface), record.period, peak, 4 * surface.std(), 0.0)

    def hours() -> Iterator[Array]:
        spectra, step = read_spectra(data / "G_ndbc-mhkit/data.txt"), 0.25
        hertz = np.linspace(0, 0.5 / step, 3601)
        for hour in range(0, spectra.time.size, 24):
            density = np.interp(hertz, spectra.frequency, spectra.density[hour], 0, 0) / (2 * np.pi)
            peak, height = 2 * np.pi / spectra.peak_period[hour], spectra.significant_height[hour]
            yield trial(random_waves(density, step, rng), step, peak, height, np.radians(25))

    rng = np.random.default_rng(1)
    groups = {
        "Waverider records": records(sorted((data / "B_waverider-2005").glob("*.raw")), "heave"),
        "WAFO record, two peaks": records([data / "B_wafo/sea.dat"], "2"),
        "CDIP 067 record": records((data / "B_cdip-067").glob("*.nc"), "z"),
        "NDBC spectra, short-crested": hours(),
    }
    tables = {name: np.array(list(group)) for name, group in groups.items()}
    rows = [(name, str(len(table)), *_cells(table)) for name, table in tables.items() if table.size]
    method = (
        "Measured seas and a simulated ship. Each sea moves the supply vessel from a random "
        "heading, with its RAOs 10 % off in gain and frequency. Mean absolute error against the "
        "record's 4σ and Welch peak, or the spectrum's own figures. The NDBC spectra, one a day of "
        "January 2018, become 30 minutes of waves with a spread of 25°. The records are from the "
        "Hebridean Marine Energy Futures project (james-morrison/hebtools), the WAFO toolbox "
        "(wafo-project/pywafo), the Coastal Data Information Program at Scripps "
        "(alexgpitts/OSUGlider2) and NOAA's National Data Buoy Center "
        f"(MHKiT-Software/MHKiT-Python). {_SUPPLY_SOURCE}"
    )
    return Finding("Sea state: measured seas", method, ("Sea", "Count", *_HEADER), rows)


def _cells(table: Array) -> list[str]:
    """Mean errors, and in how many rows an estimate was withheld."""
    units = (" %", " %", "°", " %", " %")
    means = [f"{mean:.1f}{u}" for mean, u in zip(np.nanmean(table, axis=0), units, strict=True)]
    return [*means, str(np.isnan(table[:, :3]).any(axis=1).sum())]
