"""The solvers' readers, on the published sphere and on changed and damaged copies of it."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from wavehold.errors import InputError
from wavehold.hydro.formats import read_results
from wavehold.stack.validation.hydro import SPHERE_FILES, sphere_differences
from wavehold.waves.dispersion import wavenumber

TEXT_SOLVERS = ("WAMIT", "Nemoh", "AQWA")


def shortened(path):
    """A result file with a tenth of its frequencies, so that many copies are quick to read."""
    if path.suffix == ".nc":
        return path.read_bytes()
    lines = path.read_text().splitlines()
    if path.suffix in (".1", ".3"):
        periods = list(dict.fromkeys(line.split()[0] for line in lines[1:]))
        kept = {*periods[-1::-40], "0.000000E+00"}
        lines = [lines[0], *(line for line in lines if line.split()[0] in kept)]
    if path.suffix == ".tec":
        rows = [n for n, line in enumerate(lines) if line.startswith("  0.")]
        dropped = set(rows) - set(rows[41::42])
        lines = [re.sub(r"I= *420", "I= 10", s) for n, s in enumerate(lines) if n not in dropped]
    if path.suffix == ".out":
        lines = lines[450:490]
    return "\n".join(lines).encode()


@pytest.fixture
def copy(data, tmp_path):
    def make(solver):
        main = data / "E_bem-sphere" / SPHERE_FILES[solver]
        for path in filter(lambda path: path.is_file(), main.parent.rglob("*")):
            target = tmp_path / path.relative_to(main.parent)
            target.parent.mkdir(exist_ok=True)
            target.write_bytes(shortened(path))
        return tmp_path / main.name

    return make


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text())
    assert count
    path.write_text(text)


def test_the_four_formats_agree(data):
    differences = sphere_differences(data)
    assert set(differences) == {"Nemoh", "AQWA", "Capytaine"}
    for *sizes, phase in differences.values():
        assert max(sizes) < 0.05
        assert phase < np.radians(2.5)


@pytest.mark.parametrize("solver", SPHERE_FILES)
def test_each_format_has_the_long_wave_limits_of_a_hemisphere(data, solver):
    body = read_results(data / "E_bem-sphere" / SPHERE_FILES[solver]).in_water(1000.0)
    row, volume = np.searchsorted(body.omega, 0.2), 2 / 3 * np.pi * 125
    omega = body.omega[row]
    acceleration = -1j * omega**2 / np.tanh(50 * wavenumber(omega, 50.0))
    assert body.depth == 50.0
    assert body.stiffness[2, 2] == pytest.approx(9810 * np.pi * 25, rel=0.005)
    assert body.added_mass[row, 0, 0] == pytest.approx(500 * volume, rel=0.03)
    assert body.excitation[row, 0, 0] == pytest.approx(1500 * volume * acceleration, rel=0.03)


@pytest.mark.parametrize("solver", TEXT_SOLVERS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows_read_the_same(copy, solver, encoding):
    before = read_results(path := copy(solver))
    for file in [file for file in path.parent.rglob("*") if file.is_file()]:
        text = file.read_text().replace("\n", " \r\n\r\n")
        file.unlink()
        file.with_name(file.name.upper()).write_bytes(text.encode(encoding))
    after = read_results(path.parent)
    for name in ("added_mass", "damping", "excitation", "stiffness", "centre", "volume"):
        assert np.array_equal(getattr(after, name), getattr(before, name))


def test_wamits_length_scale_enters_by_each_terms_dimension(copy):
    unit = read_results(path := copy("WAMIT"))
    path.with_suffix(".out").unlink()
    with pytest.raises(InputError, match="--length"):
        read_results(path)
    doubled = read_results(path, length=2.0)
    assert_allclose((doubled.added_mass / unit.added_mass)[0, [0, 0, 4], [0, 4, 4]], [8, 16, 32])
    assert_allclose((doubled.excitation / unit.excitation)[0, 0, [2, 4]], [4, 8])
    assert_allclose(doubled.stiffness.diagonal()[2:4] / unit.stiffness.diagonal()[2:4], [4, 16])


@pytest.mark.parametrize(
    ("solver", "file", "pattern", "replacement"),
    [
        ("WAMIT", "sphere.out", r"XBODY = +0.0000", "XBODY = 3.0"),
        ("Nemoh", "Nemoh.cal", r"0\.\s+0\.\s+! XEFF", "-3. 0. ! XEFF"),
    ],
)
def test_phases_move_to_the_bodys_centre(copy, solver, file, pattern, replacement):
    before = read_results(path := copy(solver))
    edit(path.with_name(file), pattern, replacement)
    travel = np.exp(-3j * wavenumber(before.omega, 50.0))
    assert_allclose(read_results(path).excitation, before.excitation * travel[:, None, None])


def test_a_second_wamit_body_is_chosen_by_number(copy):
    first = read_results(path := copy("WAMIT"))
    for suffix, modes in ((".1", [1, 2]), (".3", [2]), (".hst", [0, 1])):
        lines = path.with_suffix(suffix).read_text().splitlines()
        for line in lines[1:]:
            row = np.array(line.split(), float)
            row[modes] += 6
            row[modes[-1] + 1 :] *= 2
            lines.append(" ".join(map(str, row)))
        path.with_suffix(suffix).write_text("\n".join(lines))
    with pytest.raises(InputError, match="2 bodies"):
        read_results(path)
    assert_allclose(read_results(path, body=1).damping, first.damping)
    for name in ("damping", "excitation", "stiffness"):
        assert_allclose(getattr(read_results(path, body=2), name), 2 * getattr(first, name))


def test_nemoh_3_may_list_hertz(copy):
    before = read_results(path := copy("Nemoh"))
    for file in path.parent.glob("Results/*.tec"):
        edit(file, r"w \(rad/s\)", "f (Hz)")
    assert_allclose(read_results(path).omega, 2 * np.pi * before.omega)


def test_results_in_feet_are_refused(copy):
    edit(path := copy("AQWA"), r"9\.807", "32.174")
    with pytest.raises(InputError, match="not in metres"):
        read_results(path)


def test_a_netcdf_4_dataset_by_period_reads_as_the_classic_one(data, tmp_path):
    xarray = pytest.importorskip("xarray", reason="the hydro extra is not installed")
    classic = data / "E_bem-sphere" / SPHERE_FILES["Capytaine"]
    with xarray.open_dataset(classic) as dataset:
        turned = dataset.drop_encoding().swap_dims(omega="period").sortby("period").transpose()
        turned.drop_vars("excitation_force").to_netcdf(tmp_path / "new.nc", format="NETCDF4")
    new, old = read_results(tmp_path / "new.nc"), read_results(classic)
    assert_allclose(new.added_mass, old.added_mass)
    assert_allclose(new.excitation, old.excitation)


@pytest.mark.parametrize(
    ("solver", "file"),
    [("WAMIT", "sphere.1"), ("WAMIT", "sphere.3"), ("Nemoh", "Results/ExcitationForce.tec")],
)
def test_a_file_that_was_cut_short_is_refused(copy, solver, file):
    cut = (path := copy(solver)).parent / file
    cut.write_text("\n".join(cut.read_text().splitlines()[:-8]))
    with pytest.raises(InputError, match=re.escape(cut.name)):
        read_results(path)


@pytest.mark.parametrize("solver", SPHERE_FILES)
def test_random_damage_is_read_or_refused_in_one_line(copy, solver):
    path, rng, refused = copy(solver), np.random.default_rng(5), 0
    files = sorted(file for file in path.parent.rglob("*") if file.is_file())
    files = [path] if solver == "Capytaine" else files
    insertions = [b"", b"\n", b" ", b"nan", b"1e999", b"-", b"99999999", b"\x00\xff", b"****"]
    for _ in range(60):
        file = files[rng.integers(len(files))]
        whole = file.read_bytes()
        at = int(len(whole) * rng.random() ** 4)  # headers matter most
        skip = rng.choice([0, 1, 4, 30, len(whole)])
        file.write_bytes(
            whole[:at] + insertions[rng.integers(len(insertions))] + whole[at + skip :]
        )
        try:
            assert np.isfinite(read_results(path).excitation).all()
        except InputError as error:
            refused += 1
            assert str(error).startswith(str(path))
        file.write_bytes(whole)
    assert refused > 10
