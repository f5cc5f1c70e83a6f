import csv
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from scipy.io import whosmat

import paperlib as pl
from paperlib.core.files import write_whole

NAMES = "a;=1+1", "=cmd", "-3", "'t Hooft", "b\t@c", "#4", "c|+1", "d =e", "bell\x07", "% 5", "/x"
POSITIONS = np.outer(np.arange(len(NAMES)), [0.5, 0, 0])
FILTERS = pl.Filters(np.random.default_rng(0).normal(0, 0.1, (3, 5)), 16000)


@pytest.mark.parametrize("suffix", [".csv", ".xml"])
def test_a_layouts_names_come_back(tmp_path, suffix):
    pl.write_layout(tmp_path / f"a{suffix}", POSITIONS, unit="m", names=NAMES)
    plain = tuple(each.replace("\t", " ").replace("\x07", "") for each in NAMES)
    assert pl.read_layout(tmp_path / f"a{suffix}").names == plain


@pytest.mark.parametrize("delimiter", ",;\t| ")
def test_no_name_becomes_a_formula(tmp_path, delimiter):
    layout = pl.Layout(POSITIONS, NAMES, "wavelengths")
    pl.write_weights(tmp_path / "w.csv", pl.measure(POSITIONS, np.ones(len(NAMES))), layout=layout)
    lines = (tmp_path / "w.csv").read_text("utf-8").splitlines()[-len(NAMES) :]
    cells = [cell for row in csv.reader(lines, delimiter=delimiter) for cell in row]
    assert not [each for each in cells if each.startswith(("=", "@", "+", "-3"))]
    assert pl.read_weights(tmp_path / "w.csv").names[:8] == NAMES[:8]


def test_a_failed_move_undoes_the_others(tmp_path, monkeypatch):
    old, new, locked = (tmp_path / name for name in ("old", "new", "locked"))
    old.write_bytes(b"before")
    replace = Path.replace

    def refusing(source, target):
        if Path(target).name == "locked":
            raise PermissionError(1, "Operation not permitted")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    with pytest.raises(ValueError, match=r"cannot write .*locked"):
        write_whole(dict.fromkeys((old, new, locked), b"after"))
    assert {each.name: each.read_bytes() for each in tmp_path.iterdir()} == {"old": b"before"}


@pytest.mark.parametrize("suffix", [".csv", ".json", ".npz", ".mat"])
def test_a_weights_file_that_is_cut_anywhere_is_refused_or_whole(tmp_path, suffix):
    design = pl.optimize([0, 0.5, 1.1], -12, azimuth_deg=80, hardware=pl.Hardware(6))
    pl.write_weights(tmp_path / f"a{suffix}", design)
    whole = pl.read_weights(tmp_path / f"a{suffix}")
    for stored in opened_when_cut(tmp_path / f"a{suffix}", pl.read_weights):
        np.testing.assert_array_equal(stored.weights, whole.weights)
        assert stored.metadata == whole.metadata


@pytest.mark.parametrize("suffix", [".csv", ".wav", ".npz", ".mat"])
def test_a_filters_file_that_is_cut_anywhere_is_refused_or_whole(tmp_path, suffix):
    pl.write_filters(tmp_path / f"a{suffix}", FILTERS)
    whole = pl.read_filters(tmp_path / f"a{suffix}")
    for filters in opened_when_cut(tmp_path / f"a{suffix}", pl.read_filters):
        np.testing.assert_array_equal(filters.taps, whole.taps)


def opened_when_cut(path, read):
    content = path.read_bytes()
    for size in {*range(0, len(content), 23), *range(max(len(content) - 120, 0), len(content))}:
        path.write_bytes(content[:size])
        with suppress(ValueError):
            yield read(path)


def test_an_older_filters_table_without_its_last_line_end_gets_a_warning(tmp_path):
    pl.write_filters(tmp_path / "a.csv", FILTERS)
    lines = (tmp_path / "a.csv").read_text().splitlines()
    older = "\n".join(line for line in lines if "last_cell" not in line)
    (tmp_path / "a.csv").write_text(older[:-3])
    with pytest.warns(UserWarning, match="may be cut"):
        pl.read_filters(tmp_path / "a.csv")


def test_a_mat_file_holds_no_integers(tmp_path):
    design = pl.optimize(0.5 * np.arange(6), -15, azimuth_deg=80, hardware=pl.Hardware(5, 0.5))
    pl.write_weights(tmp_path / "w.mat", design)
    pl.write_filters(tmp_path / "f.mat", FILTERS)
    for name in "w.mat", "f.mat":
        assert {kind for _, _, kind in whosmat(tmp_path / name)} == {"double", "char", "cell"}
    stored = pl.read_weights(tmp_path / "w.mat")
    assert type(stored.metadata["element_count"]) is int
    np.testing.assert_array_equal(stored.measure().phase_codes, design.phase_codes)


@pytest.mark.parametrize("read", [pl.read_layout, pl.read_weights, pl.read_filters])
def test_octaves_text_format_is_named(tmp_path, read):
    head = "# Created by Octave 8.4.0\n# name: x\n# type: matrix\n# rows: 2\n# columns: 2\n"
    (tmp_path / "a.mat").write_text(f"{head} 0 1\n 2 3\n")
    with pytest.raises(ValueError, match="Octave's own text"):
        read(tmp_path / "a.mat")


@pytest.mark.parametrize("name", ["Total", "Sum", "mean", "mm", "x"])
@pytest.mark.parametrize("place", [0, -1])
def test_an_element_may_be_named_like_a_summary_or_a_heading(tmp_path, name, place):
    positions = np.outer([1, 2, 3, 6], [1, 0, 0])  # the last is the others' total
    names = ["A", "B", "C", "D"]
    names[place] = name
    pl.write_layout(tmp_path / "a.csv", positions, unit="wavelengths", names=names)
    layout = pl.read_layout(tmp_path / "a.csv")
    pl.write_weights(tmp_path / "w.csv", pl.measure(positions, [1, 2, 3, 6]), layout=layout)
    assert layout.names == pl.read_weights(tmp_path / "w.csv").names == tuple(names)
