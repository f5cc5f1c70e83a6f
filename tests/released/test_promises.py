"""What was released keeps working. The JSON files here are never rewritten."""

import json
from pathlib import Path

import numpy as np
import pytest
from interface import describe

import paperlib as pl

RELEASES = sorted(Path(__file__).parent.glob("*.json"))


@pytest.fixture(scope="module")
def today(root):
    return describe(root)


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text("utf-8"))


def takes_every_old_call(old, new):
    # A required argument may have become optional.
    new = [[*each[:2], None] if [*each[:2], None] in old else each for each in new]
    by_position = [each for each in old if each[1].startswith("POSITIONAL")]
    added = [each for each in new if each not in old]
    return (
        new[: len(by_position)] == by_position
        and all(each in new for each in old)
        and all(default is not None or kind.startswith("VAR") for _, kind, default in added)
    )


def test_the_rule_for_signatures():
    a, b = ["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]
    assert takes_every_old_call([a], [a, b])
    assert takes_every_old_call([a], [[*a[:2], "None"]])
    for broken in [b, a], [a], [a, ["b", b[1], "2"]], [a, b, ["c", "KEYWORD_ONLY", None]]:
        assert not takes_every_old_call([a, b], broken)


def test_names_and_signatures(released, today):
    assert not released["names"].keys() - today["names"].keys()
    for name, old in released["names"].items():
        assert old is None or takes_every_old_call(old, today["names"][name]), name


@pytest.mark.parametrize("part", ["flags", "notebooks"])
def test_flags_and_notebook_parameters(released, today, part):
    for name, old in released[part].items():
        is_free = part == "flags" and not today[part][name]  # a flag that now takes any text
        assert is_free or set(old) <= set(today[part][name]), name


def test_make_targets_and_variables(released, today):
    assert set(released["make"]) <= set(today["make"])


@pytest.mark.parametrize("suffix", [".csv", ".json", ".npz", ".mat"])
def test_weights_that_the_released_command_wrote_open_whole(root, suffix):
    folder = root / "tests/data/dc981a9"
    written = json.loads((folder / "weights.json").read_text("utf-8"))
    rows = written.pop("elements")
    stored = pl.read_weights(folder / f"weights{suffix}")
    assert dict(stored.metadata) == written
    assert stored.names == ("L", "Mitte ü", "=3", "04", "R")
    assert stored.weights.tolist() == [complex(row["real"], row["imag"]) for row in rows]
    assert stored.positions.tolist() == [[row[axis] for axis in "xyz"] for row in rows]


@pytest.mark.parametrize("suffix", [".csv", ".json", ".npz", ".mat"])
@pytest.mark.parametrize("kind", ["sum", "difference", "shaped", "frequencies"])
def test_every_kind_of_file_from_the_second_release_opens_whole(root, kind, suffix):
    folder = root / "tests/data/015698a"
    written = json.loads((folder / f"{kind}.json").read_text("utf-8"))
    rows = written.pop("elements")
    stored = pl.read_weights(folder / f"{kind}{suffix}")
    assert dict(stored.metadata) == written
    assert stored.names == ("L", "Mitte ü", "=3", "04", "5", "R")
    assert stored.weights.ravel().tolist() == [complex(row["real"], row["imag"]) for row in rows]


@pytest.mark.parametrize("suffix", [".csv", ".json", ".npz", ".mat"])
@pytest.mark.parametrize("kind", ["hardware", "subarrays", "codebook"])
def test_every_kind_of_file_from_the_third_release_opens_whole(root, kind, suffix):
    folder = root / "tests/data/ae15ebf"
    written = json.loads((folder / f"{kind}.json").read_text("utf-8"))
    rows = written.pop("elements")
    stored = pl.read_weights(folder / f"{kind}{suffix}")
    assert dict(stored.metadata) == written
    assert stored.names == ("L", "Mitte ü", "=3", "04", "5", "R")
    assert stored.weights.ravel().tolist() == [complex(row["real"], row["imag"]) for row in rows]
    if kind != "subarrays":
        assert stored.phase_codes.ravel().tolist() == [row["phase_code"] for row in rows]
        steps = stored.attenuation_codes.ravel().tolist()
        assert steps == [row["attenuation_code"] for row in rows]

    # The request must open too: measured by it, the weights give the level that was stored.
    last = stored.beam(2) if kind == "codebook" else stored
    assert last.measure().sidelobe_db == pytest.approx(last.metadata["sidelobe_db"], abs=0.05)


@pytest.mark.parametrize("suffix", [".csv", ".wav", ".npz", ".mat"])
def test_filters_from_the_third_release_open_whole(root, suffix):
    folder = root / "tests/data/ae15ebf"
    filters = pl.read_filters(folder / f"filters{suffix}")
    with np.load(folder / "filters.npz") as written:
        taps = written["taps"].astype(np.float32 if suffix == ".wav" else float)
    assert filters.sample_rate_hz == 16000
    assert filters.taps.tolist() == taps.tolist()
