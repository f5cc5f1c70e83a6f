import csv

import numpy as np
import pytest
from scipy.signal.windows import chebwin

from paperlib.core.wording import Vocabulary, speaking
from paperlib.design.io.layouts import Layout
from paperlib.design.io.tables.weights import Reading, read_weight_table
from paperlib.design.io.weights.source_tables import TOOLS, encode_sources

NAMES = "P1", "P2:2", "A[1,2]P1", "Port 4"
WEIGHTS = np.array([complex(4, -0.0), -2j, complex(-1, -0.0), complex(-0.0, -0.0)])
POSITIONS = np.array([[-0.0, 0, 0], [0.005, 0, 0], [0, -0.005, 0], [0.005, -0.005, 0.001]])
EXPECTED = {
    "hfss": (
        "Source,Magnitude,Phase\n"
        "P1:1,1W,0deg\n"
        "P2:2,0.25W,-90deg\n"
        '"A[1,2]P1:1",0.0625W,180deg\n'
        "Port 4:1,0W,0deg\n"
    ),
    "hfss-terminal": (
        "Source,Magnitude,Phase\n"
        "P1,1V,0deg\n"
        "P2:2,0.5V,-90deg\n"
        '"A[1,2]P1",0.25V,180deg\n'
        "Port 4,0V,0deg\n"
    ),
    "cst": (
        "# Created by paperlib\n"
        "# Linear amplitudes and phases in degrees\n"
        "# unit: meters\n"
        "# design frequency: 28000000000 Hz\n"
        "# Element\tX\tY\tZ\tMagnitude\tPhase\tPhi\tTheta\tGamma\n"
        "1\t0\t0\t0\t1\t0\t0\t0\t0\n"
        "2\t0.005\t0\t0\t0.5\t-90\t0\t0\t0\n"
        "3\t0\t-0.005\t0\t0.25\t180\t0\t0\t0\n"
        "4\t0.005\t-0.005\t0.001\t0\t0\t0\t0\t0\n"
    ),
}


def encoded(tool, names=NAMES, weights=WEIGHTS, positions_m=POSITIONS, frequency_hz=28e9):
    return encode_sources(tool, names, weights, positions_m, frequency_hz)


def fields_in(content):
    lines = content.decode("ascii").splitlines()
    if lines[0].startswith("#"):
        sizes, phases = np.loadtxt(lines, delimiter="\t", usecols=(4, 5)).T
    else:
        rows = list(csv.DictReader(lines))
        cells = [row["Magnitude"] for row in rows]
        sizes = [float(cell[:-1]) ** {"W": 0.5, "V": 1}[cell[-1]] for cell in cells]
        phases = [float(row["Phase"].removesuffix("deg")) for row in rows]
    return sizes * np.exp(1j * np.radians(phases))


@pytest.mark.parametrize("tool", TOOLS)
def test_the_text_of_a_small_table(tool):
    assert encoded(tool).decode() == EXPECTED[tool]


@pytest.mark.parametrize("tool", TOOLS)
def test_a_steered_pattern_keeps_its_sidelobes_of_80_db(tool):
    x, u = 0.5 * np.arange(64), np.linspace(-1, 1, 2001)
    weights = chebwin(64, 80) * np.exp(-2j * np.pi * x * 0.317)
    names, positions = [f"P{n}" for n in range(64)], np.outer(x, [1, 0, 0])
    fields = fields_in(encoded(tool, names, 37 * weights, positions))
    np.testing.assert_allclose(fields, weights, rtol=1e-10)
    pattern = np.abs(np.exp(2j * np.pi * np.outer(u, x)) @ fields)
    assert u[pattern.argmax()] == pytest.approx(0.317)
    sidelobe = pattern[np.abs(u - 0.317) > 0.11].max() / pattern.max()
    assert 20 * np.log10(sidelobe) == pytest.approx(-80, abs=1e-3)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_scale_of_the_weights_does_not_matter(scale):
    assert encoded("hfss", weights=scale * WEIGHTS).decode() == EXPECTED["hfss"]


@pytest.mark.parametrize("tool", TOOLS)
@pytest.mark.parametrize("names", [NAMES, tuple("1234"), tuple(f"A[1,{n}]P1" for n in range(1, 5))])
@pytest.mark.parametrize("weights", [WEIGHTS / 4, np.array([1, 1e-5j, 0.3 - 0.4j, -0.7 + 0.1j])])
def test_our_reader_reads_them_back(tmp_path, tool, names, weights):
    path = tmp_path / ("sources.tsv" if tool == "cst" else "sources.csv")
    path.write_bytes(encoded(tool, names, weights))
    found = read_weight_table(path, Reading(Layout(POSITIONS, names, "m")))[0]
    np.testing.assert_allclose(found, weights, atol=1e-10)


def test_each_format_asks_only_for_what_it_holds():
    assert encoded("hfss", positions_m=None, frequency_hz=None).decode() == EXPECTED["hfss"]
    assert encoded("cst", ["=a", "=a", "", "\t"]).decode() == EXPECTED["cst"]


@pytest.mark.parametrize("tool", TOOLS[:2])
@pytest.mark.parametrize("name", ["", " a", "a ", "a\n", "a\tb", 'a"', "=a", "a;b", "a -b", "é"])
def test_an_unsafe_name_is_refused(tool, name):
    with pytest.raises(ValueError, match="cannot be written safely") as refusal:
        encoded(tool, [*NAMES[:3], name])
    assert repr(name) in str(refusal.value)


@pytest.mark.parametrize(
    ("tool", "change", "cause"),
    [
        ("feko", {}, "one of codes, hfss, hfss-terminal, cst, not 'feko'"),
        ("hfss", {"names": ["a", "b", "c", "a:1"]}, "'a:1' repeats"),
        ("hfss-terminal", {"names": ["a", "b", "c", "A"]}, "'A' repeats"),
        ("hfss", {"weights": WEIGHTS[:3]}, "each of 4 elements"),
        ("hfss", {"weights": np.array([WEIGHTS, WEIGHTS])}, "at one frequency"),
        ("hfss", {"weights": 0 * WEIGHTS}, "not all zero"),
        ("cst", {"weights": np.array([1, 1, 1, np.nan])}, "must be finite"),
        ("cst", {"positions_m": None}, "give wavelength_m"),
        ("cst", {"positions_m": POSITIONS[:, :2]}, "x, y and z"),
        ("cst", {"positions_m": POSITIONS + np.nan}, "x, y and z"),
        ("cst", {"frequency_hz": None}, "give frequency_hz"),
        ("cst", {"frequency_hz": 0.0}, "frequency_hz must be positive"),
    ],
)
def test_a_refusal_names_its_cause(tool, change, cause):
    with pytest.raises(ValueError, match=cause):
        encoded(tool, **change)


def test_a_refusal_uses_the_readers_terms():
    with speaking(Vocabulary({"frequency_hz": "--hz"})), pytest.raises(ValueError, match="--hz"):
        encoded("cst", frequency_hz=None)
