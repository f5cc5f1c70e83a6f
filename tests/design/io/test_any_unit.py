"""The same data, in random units, prefixes and wordings, gives the same result in every reader."""

from typing import NamedTuple

import numpy as np
import pytest

import paperlib as pl
from paperlib.core.regions import Region
from paperlib.design.io.tables.masks import read_mask
from paperlib.design.io.tables.weights import Reading, read_weight_table

SEEDS = range(150)
PREFIXES = [
    ("G", "giga", 1e9), ("k", "kilo", 1e3), ("h", "hecto", 1e2), ("da", "deca", 10), ("", "", 1),
    ("d", "deci", 0.1), ("c", "centi", 0.01), ("m", "milli", 1e-3), ("u", "micro", 1e-6),
    ("µ", "micro", 1e-6), ("μ", "micro", 1e-6), ("n", "nano", 1e-9), ("p", "pico", 1e-12),
    ("f", "femto", 1e-15),
]  # fmt: skip
NAMES = {"m": ["metre", "meter"], "V": ["volt"], "W": ["watt"], "s": ["second"], "rad": ["radian"]}
HEADINGS = "{} ({})", "{} [{}]", "{}_{}", "{} in {}", "{}[{}]"
REMARKS = (
    "positions in {}", "units: {}", "Board layout ({} units)", "all coordinates are in {}",
    "x, y [{}]", "Unit = {}",
)  # fmt: skip
METRES = {"m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "km": 1e3}


class Column(NamedTuple):
    name: str
    cells: list  # pairs of a number and its unit


class Speller:
    def __init__(self, seed):
        self.generator = np.random.default_rng(seed)
        # Where the units stand: in the headings, in a row below them, or in each cell.
        self.place = self.pick(["heading", "heading", "row", "cell"])

    def pick(self, choices):
        return choices[self.generator.integers(len(choices))]

    def prefixed(self, symbol):
        """Return a unit's spelling, and its size."""
        short, long, size = self.pick(PREFIXES)
        name = self.pick(NAMES[symbol]) + self.pick(["", "s"])
        hyphen = self.pick(["", "-"]) if long else ""
        spelt = long + hyphen + name
        return self.pick([short + symbol, short + symbol, spelt, spelt.capitalize()]), size

    def column(self, name, values, symbol, unit=None):
        """Return values that are in the unit `symbol`, with a prefix."""
        shared = unit or self.prefixed(symbol)
        may_differ = self.place == "cell" and not unit
        units = [self.prefixed(symbol) if may_differ else shared for _ in values]
        cells = [(value / size, text) for value, (text, size) in zip(values, units, strict=True)]
        return Column(name, cells)

    def angles(self, name, radians):
        if self.pick([True, False]):
            return self.column(name, radians, "rad")
        return self.column(name, radians, "", (self.pick(["deg", "°", "degrees"]), np.pi / 180))

    def sizes(self, volts):
        """Return a column of fields, of powers, or of either in dB."""
        form = self.pick(["field", "power", "dB"])
        if form == "field":
            return self.column("magnitude", volts, "V")
        if form == "power":
            return self.column("power", volts**2, "W")
        unit, offset = self.pick([("dB(V/m)", 0), ("dBuV", 120), ("dB(mV)", 60), ("dBm", 30)])
        return self.column("magnitude", 20 * np.log10(volts) + offset, "", (unit, 1))

    def text(self, columns):
        delimiter = self.pick(",;\t")
        form = self.pick(HEADINGS) if self.place == "heading" else "{}"
        rows = [[form.format(each.name, each.cells[0][1]) for each in columns]]
        if self.place == "row":
            rows.append([f"[{each.cells[0][1]}]" for each in columns])
        cell = self.pick(["{:.12g} {}", "{:.12g}{}"]) if self.place == "cell" else "{:.12g}"
        cells = ([cell.format(*pair) for pair in each.cells] for each in columns)
        rows += zip(*cells, strict=True)
        return "".join(delimiter.join(row) + "\n" for row in rows)


def layout_case(speller):
    x, y = speller.generator.uniform(-2, 2, (2, 6))
    unit = None if speller.place == "cell" else speller.prefixed("m")
    text = speller.text([speller.column("x", x, "m", unit), speller.column("y", y, "m", unit)])
    if unit and speller.pick([True, False]):
        rows = "".join(f"{a:.12g} {b:.12g}\n" for a, b in np.column_stack([x, y]) / unit[1])
        text = f"# {speller.pick(REMARKS).format(unit[0])}\n{rows}"

    def read(path):
        layout = pl.read_layout(path)
        return layout.positions[:, :2] * METRES[layout.unit]

    return text, read, np.column_stack([x, y])


def weights_case(speller):
    volts = speller.generator.uniform(0.1, 1, 6)
    turns = speller.generator.uniform(0, 1, 6)
    phases = speller.angles("phase", -2 * np.pi * turns)
    delays = speller.column("delay", turns / 2e9, "s")
    layout = pl.Layout(np.outer(np.arange(6), [0.5, 0, 0]), tuple("123456"), "wavelengths")

    def read(path):
        weights = read_weight_table(path, Reading(layout, 0.15, 2e9)).weights
        return weights / np.abs(weights).max()

    text = speller.text([speller.sizes(volts), speller.pick([phases, delays])])
    return text, read, volts / volts.max() * np.exp(-2j * np.pi * turns)


def pattern_case(speller):
    azimuths = np.radians(np.arange(-180, 180, 15))
    fields = np.exp(np.cos(azimuths - 1) - 1 + 1j * np.sin(azimuths))
    polar = [speller.sizes(np.abs(fields)), speller.angles("phase", np.angle(fields))]
    parts = [speller.column("real", fields.real, "V"), speller.column("imag", fields.imag, "V")]

    def read(path):
        found = pl.read_patterns(path, [0, 1])(np.degrees(azimuths))
        return found / np.abs(found).max()

    text = speller.text([speller.angles("azimuth", azimuths), *speller.pick([polar, parts])])
    return text, read, fields / np.abs(fields).max()


def mask_case(speller):
    azimuths = np.array([10.0, 35, 60])
    levels = -speller.generator.uniform(15, 45, 3)
    columns = [
        speller.angles("azimuth", np.radians(azimuths)),
        speller.column("upper", levels, "", (speller.pick(["dB", "dBc", "decibels"]), 1)),
    ]

    def read(path):
        limits = read_mask(path, Region.around(90, 0))[0]
        return [[*each.azimuth_deg, *each.upper_db] for each in limits]

    expected = [[*azimuths[n : n + 2], *levels[n : n + 2]] for n in range(2)]
    return speller.text(columns), read, expected


@pytest.mark.parametrize("case", [layout_case, weights_case, pattern_case, mask_case])
def test_every_spelling_is_read_alike(case, tmp_path):
    path = tmp_path / "t.csv"
    for seed in SEEDS:
        text, read, expected = case(Speller(seed))
        path.write_text(text, "utf-8")
        try:
            found = read(path)
        except ValueError as refusal:
            pytest.fail(f"seed {seed}: {refusal}\n{text[:200]}")
        np.testing.assert_allclose(found, expected, atol=1e-6, err_msg=f"{seed}\n{text[:200]}")
