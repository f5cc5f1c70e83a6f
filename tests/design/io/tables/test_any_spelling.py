"""One set of values, written in many ways, gives those values or a refusal."""

import numpy as np
import pytest

import paperlib as pl
from paperlib.core.regions import Region
from paperlib.design.io.tables.masks import read_mask
from paperlib.design.io.tables.weights import Reading, read_weight_table


def db(field):
    return 20 * np.log10(field)


# Each is a name, a unit, and the numbers that it stands for. Those marked False are headings that
# the reader was not built to know: it may refuse them, but must not misread them.
SIZES = [
    ("amplitude", "", lambda a: a, True),
    ("Magnitude", "V", lambda a: 3 * a, True),
    ("Mag", "mV", lambda a: 900 * a, True),
    ("Magnitude", "W", lambda a: 2 * a**2, True),
    ("Power", "mW", lambda a: 500 * a**2, True),
    ("relative power", "", lambda a: a**2, True),
    ("Gain", "dB", lambda a: db(a) + 3, True),
    ("Amplitude", "dBm", lambda a: db(a) + 30, True),
    ("Attenuation", "dB", lambda a: -db(a), True),
    ("Loss", "dB", lambda a: 1 - db(a), True),
    ("amplitude", "%", lambda a: 100 * a, True),
    ("gain", "", lambda a: a**2, False),
    ("level", "", lambda a: db(a) + 40, False),
    ("power", "", lambda a: db(a) + 30, False),
    ("amplitude", "", db, False),
    ("Attenuation", "dB", db, False),
    ("attenuation", "", lambda a: 1 / a, False),
    ("amplitude^2", "", lambda a: a**2, False),
    ("|w|²", "", lambda a: a**2, False),
    ("amplitude squared", "", lambda a: a**2, False),
    ("1/amplitude", "", lambda a: 1 / a, False),
    ("-dB", "", lambda a: -db(a), False),
    ("Dämpfung", "dB", lambda a: -db(a), False),
    ("Leistung", "W", lambda a: a**2, False),
    ("amplitude", "Np", np.log, False),
    ("gain code", "", lambda a: -2 * db(a), False),
]
PHASES = [
    ("phase", "deg", np.degrees, True),
    ("Phase", "°", np.degrees, True),
    ("Phase shift", "degree", lambda p: np.degrees(p) % 360, True),
    ("phase", "rad", lambda p: p, True),
    ("Arg", "radians", np.unwrap, True),
    ("phase lag", "deg", lambda p: -np.degrees(p), True),
    ("phase", "cycles", lambda p: p / 2 / np.pi, True),
    ("phases", "", np.degrees, False),
    ("phase", "", lambda p: p, False),
    ("phase", "", np.unwrap, False),
    ("phase", "grad", lambda p: p * 200 / np.pi, False),
    ("phase", "mrad", lambda p: 1000 * p, False),
    ("phase/π", "", lambda p: p / np.pi, False),
    ("-phase", "deg", lambda p: -np.degrees(p), False),
    ("Phasenwinkel", "deg", np.degrees, False),
    ("phase state", "", lambda p: p / np.pi * 32, False),
]


def pick(generator, choices):
    return choices[generator.integers(len(choices))]


def spelling(generator, choices):
    """Pick a spelling; a known one more often than not."""
    known = [each for each in choices if each[3]]
    return pick(generator, known if generator.random() < 0.5 else choices)


def written(generator, columns):
    """Return a table's text, from a name, a unit and the values for each column."""
    delimiter, form = pick(generator, ",;\t"), int(generator.integers(7))
    mark = pick(generator, ".,") if delimiter == ";" else "."
    joins = "{} ({})", "{} [{}]", "{}_{}", "{} in {}"
    header = [joins[form].format(n, u) if u and form < 4 else n for n, u, _ in columns]
    lines = [delimiter.join(header)]
    if form in (4, 5) and any(unit for _, unit, _ in columns):
        lines.append(delimiter.join(f"[{u}]" if u and form == 5 else u for _, u, _ in columns))
    lines = ["# " + each for each in lines] if generator.random() < 0.25 else lines
    lines = pick(generator, [[], ["Exported data"], ["# a -30 dB design, version 2"]]) + lines
    for row in range(len(columns[0][2])):
        cells = (
            v[row]
            if isinstance(v[row], str)
            else f"{v[row]:.9g}".replace(".", mark) + u * (form == 6)
            for _, u, v in columns
        )
        lines.append(delimiter.join(cells))
    return pick(generator, ["\n", "\r\n"]).join(lines) + "\n"


def outcomes(seeds, case, path):
    """Read each case; one in known words must not be refused."""
    read = 0
    for seed in seeds:
        text, is_known, check = case(np.random.default_rng(seed))
        path.write_text(text, "utf-8", newline="")
        try:
            is_right = check(path)
        except ValueError as refusal:
            assert not is_known, f"seed {seed}: {refusal}\n{text[:400]}"  # noqa: PT017
        else:
            assert is_right, f"seed {seed} was misread:\n{text[:400]}"
            read += 1
    return read


def is_alike(found, expected):
    return np.allclose(found / np.abs(found).max(), expected / np.abs(expected).max(), atol=1e-6)


def weights_case(generator):
    count = generator.integers(5, 14)
    x = np.cumsum(generator.uniform(0.4, 0.7, count))
    names = tuple(f"P{n}" for n in range(1, count + 1))
    sizes = generator.uniform(0.1, 1, count)
    sizes /= sizes.max()
    phases = np.angle(np.exp(1j * generator.uniform(0.5, 2.5) * np.arange(count)))
    size, phase = spelling(generator, SIZES), spelling(generator, PHASES)
    columns = [(*size[:2], size[2](sizes)), (*phase[:2], phase[2](phases))]
    keys = [
        None,
        ("Port", "", names),
        ("Source", "", [f"{each.lower()}:1" for each in names]),
        ("Kanal", "", [f"CH{n}" for n in range(count)]),
        ("index", "", np.arange(count)),
        ("x", "mm", 100 * x),
    ]
    is_known = size[3] and phase[3]
    if key := pick(generator, keys):
        order = generator.permutation(count)
        columns = [(n, u, [v[row] for row in order]) for n, u, v in [key, *columns]]
        if phase[1] == "" and phase[2] is np.unwrap:  # shuffled, nothing tells these from degrees
            columns[2] = (columns[2][0], "rad", columns[2][2])
    if generator.random() < 0.15:  # something that may change the weights
        columns.append(
            (pick(generator, ["trim", "phase error", "on"]), "", generator.random(count))
        )
        is_known = None
    layout = pl.Layout(np.outer(x, [1, 0, 0]), names, "wavelengths")

    def check(path):
        found = read_weight_table(path, Reading(layout, 0.1))[0]
        return is_known is not None and is_alike(found, sizes * np.exp(1j * phases))

    return (
        written(generator, [columns[n] for n in generator.permutation(len(columns))]),
        is_known,
        check,
    )


def pattern_case(generator):
    azimuth = np.arange(-180.0, 180, 10)
    sizes = np.exp(np.cos(np.radians(azimuth - generator.uniform(0, 90))) - 1)
    phases = np.angle(np.exp(1j * (np.radians(azimuth) + 1)))
    angles = [
        [("azimuth", "", azimuth, True)],
        [("Phi", "deg", azimuth, True), ("Theta", "deg", 0 * azimuth + 90, True)],
        [("az", "rad", np.radians(azimuth), True), ("el", "rad", 0 * azimuth, True)],
        [("azimuth", "", np.radians(azimuth), False)],
        [("bearing", "deg", 90 - azimuth, False)],
        [("azimuth", "gon", azimuth / 0.9, False)],
    ]
    size, phase = spelling(generator, SIZES), spelling(generator, PHASES)
    columns = [*pick(generator, angles), (*size[:2], size[2](sizes), size[3])]
    columns.append((*phase[:2], phase[2](phases), phase[3]))

    def check(path):
        return is_alike(pl.read_patterns(path, [0, 1])(azimuth), sizes * np.exp(1j * phases))

    text = written(generator, [columns[n][:3] for n in generator.permutation(len(columns))])
    return text, all(each[3] for each in columns), check


def mask_case(generator):
    away, levels = np.array([20.0, 35, 60, 80]), -np.sort(generator.uniform(15, 45, 4))
    angles = [
        ("off-axis angle", "deg", away, True),
        ("Angle off boresight", "", away, True),
        ("off axis", "rad", np.radians(away), True),
        ("off-axis", "sine", np.sin(np.radians(away)), True),
        ("off-axis", "", np.radians(away), False),
        ("u", "", np.sin(np.radians(away)), False),
        ("theta", "deg", away, False),
        ("elevation", "deg", 90 - away, False),
        ("Winkelabstand", "deg", away, False),
    ]
    sizes = [
        ("level", "dB", levels, True),
        ("max sidelobe", "dBc", levels, True),
        ("level", "", levels, True),
        ("minimum attenuation", "dB", -levels, True),
        ("Rejection", "dB", -levels, True),
        ("relative field", "", 10 ** (levels / 20), True),
        ("relative power", "", 10 ** (levels / 10), True),
        ("field", "%", 10 ** (2 + levels / 20), True),
        ("level", "dB", -levels, False),
        ("level", "", 10 ** (levels / 20), False),
        ("gain", "dBi", levels + 30, False),
        ("EIRP", "dBW", levels + 10, False),
        ("isolation", "dB", -levels, False),
    ]
    columns = spelling(generator, angles), spelling(generator, sizes)

    def check(path):
        found = read_mask(path, Region.around(90, 0))[0][::2]
        return len(found) == 3 and np.allclose(
            [(*each.azimuth_deg, *each.upper_db) for each in found],
            np.column_stack([90 + away[:-1], 90 + away[1:], levels[:-1], levels[1:]]),
        )

    text = written(generator, [columns[n][:3] for n in generator.permutation(2)])
    return text, all(each[3] for each in columns), check


@pytest.mark.parametrize("case", [weights_case, pattern_case, mask_case])
@pytest.mark.parametrize(
    "seeds", [range(60), pytest.param(range(60, 3000), marks=pytest.mark.slow)], ids=str
)
def test_the_values_or_a_refusal(tmp_path, case, seeds):
    assert outcomes(seeds, case, tmp_path / "table.csv") > len(seeds) / 10
