"""Tables of gains and of corrections. To take one for the other doubles every error."""

from pathlib import Path

import numpy as np
import pytest
import reference as ref

import paperlib as pl

SIZES = np.array([1, 0.82, 0.95, 0.77, 0.9, 1.16])
PHASES_DEG = np.array([0, 25, -70, 140, 10, -115])
VALUES = SIZES * np.exp(1j * np.radians(PHASES_DEG))
SIZES_DB = 20 * np.log10(SIZES)
X_MM = 25 * np.arange(6)
DESIGN = "--frequency 6GHz --sidelobe-db -25 --output w.csv"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(header, *columns, name="t.csv"):
    rows = [",".join(map(str, row)) for row in zip(*columns, strict=True)]
    Path(name).write_text("\n".join([header, *rows, ""]), "utf-8")
    return name


def radiated_level_db(gains):
    stored = pl.read_weights("w.csv")
    azimuths, levels_db = ref.dense_lobes(stored.in_wavelengths(), stored.weights * gains)
    assert azimuths[levels_db.argmax()] == pytest.approx(90, abs=0.01)
    return np.sort(levels_db)[-2]


@pytest.mark.parametrize(
    ("header", "columns", "gains"),
    [
        ("gain (dB),phase (deg)", (SIZES_DB, PHASES_DEG), VALUES),
        ("gain,phase (rad)", (SIZES, np.radians(PHASES_DEG)), VALUES),
        ("gain error (dB),phase error (deg)", (SIZES_DB, PHASES_DEG), VALUES),
        ("measured real,measured imag", (VALUES.real, VALUES.imag), VALUES),
        ("sensitivity (dB)", (SIZES_DB,), SIZES),
        ("gain correction,phase correction (deg)", (SIZES, PHASES_DEG), 1 / VALUES),
        ("gain error (%),phase error (deg)", (100 * SIZES - 100, PHASES_DEG), VALUES),
        ("measured amplitude (%)", (100 * SIZES,), SIZES),
        ("gain_trim_db,phase_trim_deg", (SIZES_DB, PHASES_DEG), 1 / VALUES),
    ],
)
def test_the_headings_tell_gains_from_corrections(header, columns, gains):
    np.testing.assert_allclose(pl.read_calibration(write(header, *columns)), gains)


@pytest.mark.parametrize(
    "header",
    [
        "amplitude (dB),phase (deg)",
        "cal gain (dB),cal phase (deg)",
        "gain (dB),phase correction (deg)",
        "# multiply each channel by these\ngain (dB),phase (deg)",
        "# corrections to apply\ngain (dB),phase (deg)",
    ],
)
def test_it_asks_where_they_do_not(header):
    path = write(header, SIZES_DB, PHASES_DEG)
    with pytest.raises(ValueError, match="set calibration_as to gains or corrections"):
        pl.read_calibration(path)
    np.testing.assert_allclose(pl.read_calibration(path, calibration_as="gains"), VALUES)
    np.testing.assert_allclose(pl.read_calibration(path, calibration_as="corrections"), 1 / VALUES)


def test_rows_pair_by_their_names_and_are_never_taken_out_of_order():
    order = [2, 0, 1, 5, 4, 3]
    layout = pl.read_layout(write("x (mm)", X_MM, name="line.csv"))
    columns = np.add(order, 1), SIZES_DB[order], PHASES_DEG[order]
    path = write("channel,gain (dB),phase (deg)", *columns)
    np.testing.assert_allclose(pl.read_calibration(path, layout), VALUES)
    with pytest.raises(ValueError, match="not in the order of their numbers"):
        pl.read_calibration(path)


def test_a_frequency_picks_its_rows():
    columns = np.repeat([5.8, 6], 6), [*(0 * SIZES_DB), *SIZES_DB], [*PHASES_DEG[::-1], *PHASES_DEG]
    path = write("frequency (GHz),gain (dB),phase (deg)", *columns)
    np.testing.assert_allclose(pl.read_calibration(path, frequency_hz=6e9), VALUES)
    with pytest.raises(ValueError, match=r"such as '1=5\.8'"):
        pl.read_calibration(path)
    np.testing.assert_allclose(pl.read_calibration(path, calibration_as="1=6"), VALUES)


def test_a_gain_that_may_be_in_db_is_not_taken_for_a_field():
    with pytest.raises(ValueError, match="dB"):
        pl.read_calibration(write("gain,phase (deg)", SIZES_DB, PHASES_DEG))


@pytest.mark.parametrize(
    ("name", "header", "columns", "words"),
    [
        ("gain_corr.csv", "gain (dB)", [SIZES_DB], "speaks of corrections"),
        ("t.csv", "type,gain (dB)", [["correction"] * 6, SIZES_DB], "speaks of corrections"),
        ("t.csv", "measured gain (dB),phase correction (deg)", [SIZES_DB, PHASES_DEG], "one kind"),
        ("t.csv", "amplitude error", [SIZES / 20], "departures from 1"),
        ("t.csv", "gain error", [SIZES], "may be in dB"),
        ("t.csv", "gain (%)", [100 * SIZES - 100], "is negative"),
    ],
)
def test_what_might_be_misread_is_refused(name, header, columns, words):
    with pytest.raises(ValueError, match=words):
        pl.read_calibration(write(header, *columns, name=name))


def test_the_command_takes_a_table(command):
    write("x (mm)", X_MM, name="line.csv")
    write("gain (dB),phase (deg)", SIZES_DB, PHASES_DEG)
    status, said, _ = command(f"design line.csv {DESIGN} --calibration t.csv")
    assert (status, "measured gains" in said) == (0, True)
    assert radiated_level_db(VALUES) == pytest.approx(-25, abs=0.01)

    write("gain (dB),phase (deg)", SIZES_DB[:5], PHASES_DEG[:5])
    assert "5 rows, and the layout 6" in command(f"design line.csv {DESIGN} --calibration t.csv")[2]
    assert "no columns of gain" in command(f"design line.csv {DESIGN} --calibration")[2]


def test_a_layouts_own_columns_are_applied_or_said_to_be_unused(command):
    header = "element,x (mm),gain correction,phase correction (deg)"
    write(header, range(1, 7), X_MM, SIZES, PHASES_DEG)
    assert "a bare --calibration applies them" in command(f"design t.csv {DESIGN}")[1]
    assert radiated_level_db(1) == pytest.approx(-25, abs=0.01)

    assert "unused" not in command(f"design t.csv {DESIGN} --calibration")[1]
    assert radiated_level_db(1 / VALUES) == pytest.approx(-25, abs=0.01)
    said = command("measure t.csv --frequency 6GHz --weights w.csv")[1]
    assert "-25.00 dB" in said
    assert "unused" not in said
