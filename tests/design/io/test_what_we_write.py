import csv
from pathlib import Path

import numpy as np
import pytest

import paperlib as pl
from paperlib.core.files import write_whole

NAMES = "a;=1+1", "=cmd", "-3", "'t Hooft", "b\t@c", "#4", "c|+1", "d =e", "bell\x07", "% 5", "/x"
POSITIONS = np.outer(np.arange(len(NAMES)), [0.5, 0, 0])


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
