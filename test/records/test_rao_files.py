"""Reading RAOs, held against physics: a hull follows a long wave, whatever the file's habits."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from wavehold.errors import InputError
from wavehold.hydro.jensen import Hull, jensen_rao, jensen_response
from wavehold.records.rao_files import Loading, read_rao
from wavehold.records.rao_tables import TableConvention

BOX = Hull(80.0, 16.0, 5.0, 1.0, 1.5, 9.0)
OMEGA, DEGREES = np.linspace(0.25, 1.2, 8), np.arange(0, 360, 30)


def write_tables(folder, values, first=OMEGA, header=DEGREES, separator=",", cell=str):
    for axis, name in enumerate(("heave", "roll", "pitch"), start=2):
        rows = [
            ["", *header],
            *([w, *map(cell, row)] for w, row in zip(first, values[..., axis], strict=True)),
        ]
        text = "\n".join(separator.join(map(str, row)) for row in rows)
        (folder / f"rao_{name}.csv").write_text(text, encoding="utf-8")
    return folder / "rao_roll.csv"


def truth(degrees=DEGREES):
    return jensen_response(BOX, OMEGA[:, None], np.radians(degrees))


def test_mss_and_veres_agree_and_follow_a_long_wave(data):
    mss, veres = (read_rao(data / "C_rao-mss-supply" / n)[0] for n in ("supply.mat", "input.re1"))
    assert_allclose(mss.values, veres.values, atol=1e-9)
    k, cos, sin = mss.omega[0] ** 2 / 9.81, np.cos(mss.heading), np.sin(mss.heading)
    longest = mss.values[0]
    assert_allclose(longest[:, :3].T, [1j * cos, 1j * sin, 1 + 0 * cos], atol=0.02)
    assert_allclose(longest[:, 4] / k, -1j * cos, atol=0.05)
    assert_allclose(np.angle(longest[sin > 0.1, 3]), np.pi / 2, atol=0.1)
    assert np.angle(mss.at(1.0, np.pi / 2)[2]) > 0.3  # past resonance heave lags


def test_waveresponse_tables_are_in_degrees(data):
    rao, notes = read_rao(data / "C_rao-waveresponse")
    assert "--rao-angles deg" in notes[0]
    slope = rao.values[0, 0, 4] / (rao.omega[0] ** 2 / 9.81)
    assert abs(slope + 1j) < 0.5


def test_a_capytaine_sphere_heaves_with_long_waves_and_resonates(data):
    file = next((data / "E_bem-sphere/CAPYTAINE").rglob("*.nc"))
    with pytest.raises(InputError, match="--mass"):
        read_rao(file)
    rao, _ = read_rao(file, loading=Loading(mass=1000 * 2 / 3 * np.pi * 5**3))
    gain = np.abs(rao.values[:, 0, 2])
    assert abs(rao.at(0.3, 2.0)[2] - 1) < 0.02
    # A floating hemisphere resonates near ka = 1.05 (Hulme 1982).
    assert rao.omega[gain.argmax()] ** 2 / 9.81 * 5 == pytest.approx(1.05, rel=0.07)


@pytest.mark.parametrize(
    ("values", "convention"),
    [
        (truth(), TableConvention()),
        (truth().conj(), TableConvention()),
        (truth(-DEGREES), TableConvention()),
        (truth() * np.repeat([1, 180 / np.pi], 3), TableConvention()),
        (truth(-DEGREES).conj() * [1, -1, -1, 1, -1, -1], TableConvention()),
        (truth(DEGREES + 180), TableConvention(headings="from")),
        (truth(180 - DEGREES).conj(), TableConvention(phase="lead")),
        (
            truth() / (OMEGA[:, None, None] ** 2 / 9.81) ** np.repeat([0, 1], 3),
            TableConvention(angles="slope"),
        ),
    ],
)
def test_each_habit_of_a_table_is_undone(tmp_path, values, convention):
    rao, _ = read_rao(write_tables(tmp_path, values), convention)
    assert_allclose(rao.values, truth(), atol=1e-9)


def test_periods_semicolons_and_decimal_commas(tmp_path):
    def cell(value):
        return f"{value.real:.9f} {value.imag:+.9f}i".replace(".", ",")

    write_tables(tmp_path, truth(), 2 * np.pi / OMEGA, np.radians(DEGREES), ";", cell)
    rao, _ = read_rao(tmp_path, TableConvention(frequency="s"))
    assert_allclose(rao.values, truth(), atol=1e-8)
    assert_allclose(rao.omega, OMEGA)


def test_flags_that_contradict_physics_draw_a_note(tmp_path):
    _, notes = read_rao(write_tables(tmp_path, truth()), TableConvention("towards", "lead"))
    assert "against a long wave" in notes[0]


def test_coefficients_need_radii_of_gyration():
    with pytest.raises(InputError, match="--gyradii"):
        read_rao("ship")
    box = jensen_rao(Hull(1.971, 0.437, 0.153, 0.57))
    assert (
        abs(read_rao("ship", loading=Loading((0.14, 0.5, 0.5)))[0].at(3, 3)[2] - box.at(3, 3)[2])
        < 0.1
    )


def test_bad_files_are_refused_by_cause(tmp_path):
    savemat(tmp_path / "other.mat", {"x": [1, 2]})
    savemat(tmp_path / "part.mat", {"vessel": {"motionRAO": {"w": OMEGA}}})
    (tmp_path / "cut.re1").write_text("MOTION TRANSFER FUNCTIONS - VERES\n" * 6 + "1025 9.81")
    (tmp_path / "notes.txt").write_text("hello")
    table = write_tables(tmp_path, truth())
    table.write_text(table.read_text().replace("j)", "k)", 1))
    for name, cause in {
        "other.mat": "no vessel.motionRAO",
        "part.mat": "incomplete",
        "cut.re1": "cut short",
        "notes.txt": "heave, roll or pitch in its",
        "absent.mat": "No such file",
        "rao_heave.csv": "rao_roll.csv, line 2",
    }.items():
        with pytest.raises(InputError, match=cause):
            read_rao(tmp_path / name)
