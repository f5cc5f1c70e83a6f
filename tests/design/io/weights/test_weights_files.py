import csv
import json
import os

import numpy as np
import pytest
from scipy.io import loadmat

import paperlib as pl

SUFFIXES = ".csv", ".json", ".npz", ".mat"
NAMES = "=1+1", "'quoted", "#3", 'Süd, "west"', "007", "@x", "-5", "a # b", "北"
LAYOUT = pl.Layout(
    np.pad(pl.random_line(9, seed=0, x_jitter=0.05, y_jitter=0.05), ((0, 0), (0, 1))) * 210,
    NAMES,
    "mm",
)
DESIGN = pl.optimize(LAYOUT.in_wavelengths(0.21), half_width_deg=15, azimuth_deg=80)


def written(folder, suffix):
    path = folder / f"weights{suffix}"
    pl.write_weights(path, DESIGN, layout=LAYOUT, wavelength_m=0.21, frequency_hz=1.4276e9)
    return path


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_everything_comes_back_exactly(tmp_path, suffix):
    stored = pl.read_weights(written(tmp_path, suffix))
    assert np.array_equal(stored.weights, DESIGN.weights)
    assert np.array_equal(stored.positions, LAYOUT.positions)
    assert np.array_equal(stored.in_wavelengths(), DESIGN.positions)
    assert stored.names == NAMES
    assert stored.metadata == pl.read_weights(written(tmp_path, ".json")).metadata
    assert stored.metadata["sidelobe_db"] == DESIGN.sidelobe_db
    assert stored.metadata["frequency_hz"] == 1.4276e9
    assert stored.metadata["paperlib_version"] == pl.__version__
    assert "conjugate" in stored.metadata["conjugation"]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_files_of_format_1_still_open(root, suffix):
    """These files are never rewritten: they stand for what users have stored."""
    stored = pl.read_weights(root / "tests" / "data" / f"format_1{suffix}")
    assert stored.names == ("=left", "middle", "right")
    np.testing.assert_array_equal(stored.weights, [0.25 - 0.125j, 0.5, 0.25 + 0.125j])
    np.testing.assert_allclose(stored.in_wavelengths()[:, 0], [-0.5, 0, 0.5])
    assert (stored.metadata["format_version"], stored.metadata["frequency_hz"]) == (1, 1715)


def test_other_programs_can_read_them(tmp_path):
    rows = list(csv.reader(written(tmp_path, ".csv").read_text("utf-8").splitlines()))
    assert not [cell for row in rows for cell in row[:1] if cell.startswith(tuple("=+-@"))]
    header, *elements = (row for row in rows if not row[0].startswith("#"))
    assert ",".join(header) == "element,x,y,z,real,imag,amplitude,phase_deg"
    amplitude, phase = np.array([row[6:] for row in elements], dtype=float).T
    np.testing.assert_allclose(amplitude * np.exp(1j * np.radians(phase)), DESIGN.weights)
    np.testing.assert_array_equal(
        loadmat(written(tmp_path, ".mat"))["weights"][:, 0], DESIGN.weights
    )


def test_weights_give_the_same_pattern_in_phased_array_modeling(tmp_path):
    """The example of docs/weights-files.md: an asymmetric array, steered off broadside."""
    import phased_array

    stored = pl.read_weights(written(tmp_path, ".csv"))
    x, y, z = stored.in_wavelengths().T
    azimuths = np.arange(0, 180.1, 0.5)
    phi = np.radians(azimuths)
    theirs = phased_array.array_factor_vectorized(
        np.full_like(phi, np.pi / 2), phi, x, y, stored.weights, 2 * np.pi, z
    )
    np.testing.assert_allclose(
        theirs, pl.array_factor(DESIGN.positions, DESIGN.weights, azimuths), atol=1e-12
    )
    assert azimuths[np.abs(theirs).argmax()] == 80


def test_a_csv_saved_again_by_a_spreadsheet(tmp_path):
    path = tmp_path / "plain.csv"
    pl.write_weights(path, DESIGN)
    lines = [
        line + ";" * 7 if line[0] == "#" else line.replace(",", ";").replace(".", ",")
        for line in path.read_text().splitlines()
    ]
    path.write_bytes("\r\n".join(lines).encode("utf-8-sig"))
    stored = pl.read_weights(path)
    assert np.array_equal(stored.weights, DESIGN.weights)
    assert stored.metadata["sidelobe_db"] == DESIGN.sidelobe_db


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_truncated_file_is_refused(tmp_path, suffix):
    path = written(tmp_path, suffix)
    content = path.read_bytes()
    path.write_bytes(
        content[: content.rindex(b"\n", 0, -1) + 1] if suffix == ".csv" else content[:-200]
    )
    with pytest.raises(ValueError, match=path.name):
        pl.read_weights(path)


def test_a_later_format_or_another_file_is_refused(tmp_path):
    path = written(tmp_path, ".json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 5}))
    with pytest.raises(ValueError, match="upgrade paperlib"):
        pl.read_weights(path)
    path.write_text(
        written(tmp_path, ".json")
        .read_text()
        .replace('"wavelength_m": 0.21', '"wavelength_m": null')
    )
    with pytest.raises(ValueError, match="wavelength_m"):
        pl.read_weights(path)
    path.write_text("[1, 2]")
    with pytest.raises(ValueError, match="not a paperlib weights file"):
        pl.read_weights(path)


def test_a_failed_write_leaves_every_old_file(tmp_path):
    from paperlib.core.files import write_whole

    old = tmp_path / "old.csv"
    old.write_text("old")
    with pytest.raises(ValueError, match="cannot write"):
        write_whole({old: b"new", tmp_path / "missing" / "other.csv": b"new"})
    assert old.read_text() == "old"
    assert list(tmp_path.iterdir()) == [old]


def test_a_layout_that_does_not_match_is_refused(tmp_path):
    with pytest.raises(ValueError, match="not the array"):
        pl.write_weights(tmp_path / "w.csv", DESIGN, layout=LAYOUT, wavelength_m=0.3)


def test_an_edited_amplitude_is_not_passed_over(root, tmp_path):
    lines = (root / "tests/data/dc981a9/weights.csv").read_text("utf-8").splitlines()
    cells, path = lines[-1].split(","), tmp_path / "edited.csv"
    path.write_text("\n".join([*lines[:-1], ",".join([*cells[:6], "2", "90"])]), "utf-8")
    with pytest.warns(UserWarning, match=r"row 5 \(R\).*real and imag were used"):
        assert pl.read_weights(path).weights[4] == complex(float(cells[4]), float(cells[5]))
    path.write_text("\n".join([*lines[:-1], ",".join([*cells[:4], "", "", "2", "90"])]), "utf-8")
    assert pl.read_weights(path).weights[4] == pytest.approx(2j)


def test_a_name_with_a_hash_is_quoted(tmp_path):
    layout = pl.Layout(
        np.pad([[0], [0.5]], ((0, 0), (0, 2))), ("Mic #A", 'B "1", 2'), "wavelengths"
    )
    pl.write_weights(tmp_path / "w.csv", pl.measure([0, 0.5], [1, 1]), layout=layout)
    assert '\n"Mic #A",' in (tmp_path / "w.csv").read_text("utf-8")
    assert pl.read_weights(tmp_path / "w.csv").names == layout.names


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such permissions")
def test_a_replaced_file_keeps_its_permissions(tmp_path):
    (tmp_path / "w.csv").touch(0o600)
    pl.write_weights(tmp_path / "w.csv", DESIGN)
    assert (tmp_path / "w.csv").stat().st_mode & 0o777 == 0o600
