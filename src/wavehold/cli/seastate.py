"""`wavehold seastate`: the sea state from a record of heave, roll and pitch."""

import json
import math
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from wavehold import settings
from wavehold.cli.table_flags import add_table_flags, record_from
from wavehold.cli.terminal import print_table
from wavehold.errors import InputError
from wavehold.estimation.seastate.estimate import (
    MOTIONS,
    SeaEstimate,
    estimate_sea,
    heading_in_words,
)
from wavehold.hydro.jensen import Hull, jensen_rao
from wavehold.hydro.rao import Rao
from wavehold.records.rao_files import Loading, read_rao
from wavehold.records.rao_tables import TableConvention
from wavehold.records.tables import Column, Record
from wavehold.records.tables.record import elevation_candidates, listing
from wavehold.signals import Array

SEASTATE_VERSION = 1
_LARGEST_RMS_RAD = 0.4  # no ship rolls so much, so a larger angle is in degrees
_HULL_KEYS = ("length_m", "beam_m", "draught_m", "block", "gm_m", "roll_period_s", "roll_damping")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", type=Path, help="a record of heave, and of roll and pitch if any")
    add("--json", action="store_true", help="print only JSON")
    add("--report", metavar="HTML", type=Path, help="plot the spectra in a new file")
    for name in MOTIONS:
        add(f"--{name}", metavar="COLUMN", help=f"the column of {name}, or 'none' to leave it out")
    add("--axes", choices=("flu", "frd"), default="flu", help="forward-left-up, or -right-down")
    add("--start", metavar="S", type=float, default=0.0, help="seconds to skip at the start")
    add("--duration", metavar="S", type=float, default=math.inf, help="seconds to use")

    add = parser.add_argument_group("the hull", "RAOs add the height and the heading.").add_argument
    add("--rao", metavar="FILE", help="MSS .mat, VERES .re1, CSV, .nc, .json, or 'buoy'")
    add("--hull", metavar="L,B,T,CB[,GM,TROLL[,ZETA]]", help="main dimensions, for Jensen's RAOs")
    add(
        "--scale", metavar="RATIO", type=float, default=1.0, help="the hull's length over the RAOs'"
    )
    add(
        "--sensor", metavar="X,Y", help="the sensor's place, m forward and left of the RAOs' origin"
    )
    add("--rao-error", metavar="SHARE", type=float, default=0.1, help="how wrong they may be (0.1)")
    add("--mass", metavar="KG", type=float, help="for coefficients that do not state it")
    add("--gyradii", metavar="ROLL,PITCH,YAW", help="radii of gyration in m, for coefficients")
    add(
        "--roll-damping", metavar="ZETA", type=float, default=0.05, help="viscous, for coefficients"
    )

    add = parser.add_argument_group("RAOs in CSV tables", "The defaults are inferred.").add_argument
    add("--rao-headings", choices=("towards", "from"), help="what a heading says of the waves")
    add("--rao-phase", choices=("lead", "lag"), help="what a positive phase is")
    add("--rao-angles", choices=("rad", "deg", "slope"), help="per m of wave, or over the slope")
    add("--rao-axes", choices=("flu", "frd"), help="as for --axes")
    add("--rao-frequency", choices=("rad/s", "hz", "s"), default="rad/s", help="the first column")
    add_table_flags(parser)


def run(arguments: Namespace) -> None:
    _check(arguments)
    rao, notes = _rao(arguments)
    record = record_from(arguments)
    elapsed = record.time - record.time[0] - arguments.start
    used = (elapsed >= 0) & (elapsed <= arguments.duration)
    if not used.any():
        raise InputError(f"--start is beyond the record's {np.ptp(record.time):.0f} s; lower it")
    motions = {name: v[used] for name, v in _motions(record, arguments, notes).items()}
    with threadpool_limits(1):
        sea = estimate_sea(record.time[used], motions, rao, arguments.rao_error)
    notes += sea.notes
    if arguments.json:
        print(json.dumps(_as_json(sea, notes), indent=2, allow_nan=False))
    else:
        _print(sea, rao is not None)
    for note in notes:
        print(note, file=sys.stderr if arguments.json else sys.stdout)
    if arguments.report:
        from wavehold.records.seastate_report import write_sea_report  # matplotlib is slow

        write_sea_report(arguments.report, arguments.file.name, sea)


def _check(arguments: Namespace) -> None:
    ranges = {
        "start": (0.0, math.inf),
        "duration": (1e-3, math.inf),
        "mass": (1e-3, 1e10),
        "scale": (1e-4, 1e4),
        "rao_error": (0.001, 0.3),
        "roll_damping": (0.0, 1.0),
    }
    for name, (low, high) in ranges.items():
        if (value := getattr(arguments, name)) is not None and not low <= value <= high:
            allowed = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
            raise InputError(f"--{name.replace('_', '-')} is {value:g} but must be {allowed}")
    if arguments.rao is not None and arguments.hull is not None:
        raise InputError("--rao and --hull each give the RAOs; keep one")
    if (report := arguments.report) and (report.exists() or not report.parent.is_dir()):
        raise InputError(f"--report {report} exists or has no folder; choose another name")


def _rao(arguments: Namespace) -> tuple[Rao | None, list[str]]:
    notes: list[str] = []
    if arguments.hull is not None:
        sizes = _numbers("--hull", arguments.hull, (4, 6, 7), "80,16,5,0.65,1.5,9")
        rao = jensen_rao(settings.parse(Hull, dict(zip(_HULL_KEYS, sizes, strict=False)), "--hull"))
    elif arguments.rao is not None:
        names = ("headings", "phase", "angles", "frequency", "axes")
        convention = TableConvention(**{name: getattr(arguments, f"rao_{name}") for name in names})
        gyradii = arguments.gyradii and _numbers("--gyradii", arguments.gyradii, (3,), "6.7,21,21")
        loading = Loading(gyradii or None, arguments.mass, arguments.roll_damping)
        rao, notes = read_rao(arguments.rao, convention, loading)
    else:
        return None, notes
    place = _numbers("--sensor", arguments.sensor or "0,0", (2,), "12.5,-3")
    return rao.scaled(arguments.scale).moved(*place), notes


def _numbers(flag: str, text: str, counts: tuple[int, ...], example: str) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) not in counts or not np.isfinite(numbers).all():
        raise InputError(f"{flag} is '{text}'; give numbers like {example}")
    return numbers


def _motions(record: Record, arguments: Namespace, notes: list[str]) -> dict[str, Array]:
    """Heave upwards in m, and roll and pitch in rad about forward and left."""
    motions = {}
    for name in MOTIONS:
        if (column := _column(record, name, getattr(arguments, name))) is None:
            continue
        values = column.in_unit("m" if name == "heave" else "rad")
        if name != "heave":
            values = _in_radians(column, values, notes)
        turned = column.positive_down or (arguments.axes == "frd" and name != "roll")
        motions[name] = -values if turned else values
    if not motions:
        raise InputError(
            f"{record.path} has no column named heave, roll or pitch; "
            f"give --heave COLUMN, one of {listing(record.channels)}"
        )
    return motions


def _column(record: Record, name: str, given: str | None) -> Column | None:
    if given is not None:
        return None if given.lower() == "none" else record.column(given)
    found = [c for c in record.columns if c.short_name == name and not c.dates]
    if len(found) == 1 and found[0].problem:
        record.column(found[0].number)  # says what is wrong with it
    found = [c for c in record.channels if c.short_name in (name, f"{name} angle", f"{name}_angle")]
    if name == "heave" and not found:
        alone = len(record.channels) == 1 and not record.channels[0].name
        height = [c for c in record.channels if c.short_name == "z"]
        found = list(record.channels) if alone else height or elevation_candidates(record.channels)
    if len(found) > 1:
        raise InputError(f"several columns may be {name}; give --{name} COLUMN: {listing(found)}")
    return found[0] if found else None


def _in_radians(column: Column, values: Array, notes: list[str]) -> Array:
    """An upside-down sensor reads near ±π, so the angle is unwrapped about its mean."""
    size = np.nanpercentile(np.abs(values - np.nanmedian(values)), 68)
    wrapped = np.angle(np.exp(1j * values) / np.nanmean(np.exp(1j * values)))
    if not column.unit and min(size, np.nanstd(wrapped)) > _LARGEST_RMS_RAD:
        notes.append(f"{column.label} is too large for radians, so it is taken as degrees.")
        return np.radians(values)
    return wrapped


def _as_json(sea: SeaEstimate, notes: list[str]) -> dict[str, Any]:
    def wave(peak: float | None, height: float | None, heading: float | None) -> dict[str, Any]:
        period = 2 * math.pi / peak if peak else None
        keys = ("peak_frequency_rad_s", "hs_m", "heading_rad", "peak_period_s")
        return dict(zip(keys, (peak, height, heading, period), strict=True))

    fit = sea.fit
    peaks = {name: sea.peaks.get(name) for name in MOTIONS} | {"average": sea.average_peak}
    return {
        "version": SEASTATE_VERSION,
        **wave(sea.peak_frequency, sea.height, sea.heading),
        "feels_sea": sea.feels_sea,
        "felt_share": fit and fit.felt_share,
        "motion_peaks_rad_s": peaks,
        "systems": fit and [wave(s.peak_frequency, s.height, s.heading) for s in fit.systems],
        "duration_s": sea.spectra.used_s,
        "notes": notes,
        "spectrum": fit
        and {
            "frequency_rad_s": [float(f"{value:.5g}") for value in fit.omega],
            "density_m2_s_rad": [float(f"{value:.4g}") for value in fit.density],
        },
    }


def _print(sea: SeaEstimate, with_rao: bool) -> None:
    def row(name: str, peak: float | None, height: Any = None, heading: Any = None) -> list[str]:
        cells = [f"{peak:.3g} rad/s", f"{2 * math.pi / peak:.3g} s"] if peak else ["–", "–"]
        cells.append("–" if height is None else f"{height:.3g} m")
        cells.append("–" if heading is None else heading_in_words(heading))
        return [name, *cells]

    rows = [row("sea", sea.peak_frequency, sea.height, sea.heading)]
    if sea.fit and len(sea.fit.systems) > 1:
        rows += [
            row(f"  system {number}", system.peak_frequency, system.height, system.heading)
            for number, system in enumerate(sea.fit.systems, start=1)
        ]
    rows += [row(name, peak) for name, peak in sea.peaks.items()]
    if len(sea.peaks) > 1:
        rows.append(row("their average", sea.average_peak))
    print_table(["", "peak frequency", "period", "Hs", "heading"], rows)
    if not with_rao:
        print("Hs and the heading need the hull's RAOs: give --rao FILE, --rao buoy or --hull.")
