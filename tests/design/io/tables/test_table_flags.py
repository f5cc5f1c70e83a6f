"""Tables on the command line: what is read, what is asked, and where the advice leads."""

import json
import os
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from reference import dolph

import paperlib as pl
from paperlib.cli import main

X = 0.5 * np.arange(8)
WEIGHTS = dolph(8, -30) / dolph(8, -30).max() * np.exp(-2j * np.pi * X * np.cos(np.radians(70)))
SIZE, PHASE, NAMES = abs(WEIGHTS), np.angle(WEIGHTS, deg=True), [f"P{n}" for n in range(1, 9)]
MIXED = [3, 0, 6, 1, 7, 4, 2, 5]


def table(header, *columns, rows=range(8)):
    return "\n".join([header, *(",".join(str(each[n]) for each in columns) for n in rows)]) + "\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Measure a line of 8 with a file t.csv; return the figures, or the refusal."""
    monkeypatch.chdir(tmp_path)
    Path("line.csv").write_text(table("name,x (wavelengths)", NAMES, X))

    def measure(flags, text="", layout="line.csv --frequency 2GHz"):
        Path("t.csv").write_text(text, "utf-8")
        status = main(shlex.split(f"measure {layout} --json {flags}"))
        out, said = capsys.readouterr()
        return said.splitlines()[-1] if status else json.loads(out) | {"said": said}

    return measure


def is_the_beam(figures):
    return (figures["sidelobe_db"], figures["beam_azimuth_deg"]) == pytest.approx(
        (-30, 70), abs=0.01
    )


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (table("Channel,Magnitude,Angle (deg)", NAMES, SIZE, PHASE), ""),
        (table("gain (dB),delay (ps)", 20 * np.log10(SIZE), 500 * X * np.cos(np.radians(70))), ""),
        (table("amplitude,phase (rad)", SIZE, np.radians(PHASE)), "--weights-as amplitude,phase"),
        (table("Attenuation (dB),phase", -20 * np.log10(SIZE), PHASE), "--weights-as db,phase"),
        (table("# phases in radians\nmag,phase", SIZE, np.radians(PHASE)), ""),
        (table("n,weight", NAMES, [f"{w.real}{w.imag:+}i" for w in WEIGHTS], rows=MIXED), ""),
        (",".join(f"{w.real}{w.imag:+}i" for w in WEIGHTS), ""),
        (
            table(
                "Source,mag,phase", [f"A[1,{n}]P1_T1" for n in range(1, 9)], SIZE, PHASE, rows=MIXED
            ),
            "",
        ),
        (
            table(
                "amp,unit,phase,phase unit",
                SIZE * np.tile([1e3, 1], 4),
                ["mV", "V"] * 4,
                np.radians(PHASE),
                ["rad"] * 8,
            ),
            "",
        ),
        (table("re,im,abs,arg (deg)", WEIGHTS.real, WEIGHTS.imag, SIZE, PHASE), ""),
        (table("", range(1, 9), SIZE, PHASE, rows=MIXED), "--weights-as amplitude,phase"),
        (table("x (m),w_real,w_imag", 0.1499 * X + 3, WEIGHTS.real, WEIGHTS.imag, rows=MIXED), ""),
        (
            table(
                "Source,Magnitude,Phase,Terminated,Resistance,Reactance",
                [f"{name}:1" for name in NAMES],
                [f"{s**2}W" if s > 0.6 else f"{1000 * s**2}mW" for s in SIZE],
                [f"{each}deg" for each in PHASE],
                *(["False"] * 8, ["50ohm"] * 8, ["0ohm"] * 8),
                rows=MIXED,
            ),
            "",
        ),
        (
            table("f (GHz),Freq (GHz),amplitude,phase", [5] * 8, [1] * 8, SIZE, 0 * X)
            + table("", [5] * 8, [2] * 8, SIZE, PHASE),
            "",
        ),
    ],
    ids=lambda each: each[:24],
)
def test_weights_that_say_what_they_are(run, text, flags):
    assert is_the_beam(run(f"--weights t.csv {flags}", text))


@pytest.mark.parametrize(
    ("text", "cause", "advice"),
    [
        (table("gain,phase", SIZE**2, PHASE), "a field, a power or in dB", "'1=power (linear)'"),
        (table("amp,phase", SIZE, np.unwrap(np.radians(PHASE))), "or radians", "'2=phase (rad)'"),
        (table("amp,phase,temp", SIZE, PHASE, X), "column 3 (temp)", "'3=ignore'"),
        (table("amp,phase,on", SIZE, PHASE, ["y", "n"] * 4), "a switch", "'3=ignore'"),
        (
            table("# attenuation in dB\ndB,phase", -20 * np.log10(SIZE), PHASE),
            "the attenuation that line 1",
            "'1=attenuation (dB)'",
        ),
        (table("# power taper\namp,phase", SIZE**2, PHASE), "the power", "'1=power (linear)'"),
        (table("# phase lag\namp,phase (deg)", SIZE, -PHASE), "the lag", "'2=lag (degrees)'"),
        (
            table("gain (dB),atten (dB),phase", [20] * 8, -20 * np.log10(SIZE), PHASE),
            "disagrees",
            "'1=ignore'",
        ),
        (table("y,amp,phase", X, SIZE, PHASE), "positions are not the layout's", "order"),
        (table("amp,dB,phase", SIZE, -X, PHASE), "disagrees with column 1", "'2=ignore'"),
        (table("amp,phase,delay (ns)", SIZE, PHASE, X), "may repeat column 2", "'3=ignore'"),
        (
            table("# all in dBm\namplitude,phase", 20 + 20 * np.log10(SIZE), PHASE),
            "line 1 speaks of dBm",
            "'1=amplitude (dBm)'",
        ),
        (table("name,amp,phase", list("abcdefgh"), SIZE, PHASE), "row 'a' names no", "order"),
        (table("x (m),amp,phase", X, SIZE, PHASE), "positions are not the layout's", "order"),
        (table("name,x,amp,phase", NAMES, X[::-1], SIZE, PHASE), "differently", "name"),
        (table("port,amp,phase", NAMES[:7] + NAMES[:1], SIZE, PHASE), "2 of its rows", "order"),
    ],
    ids=lambda each: each[:24],
)
def test_weights_that_do_not_are_settled_by_the_advice(run, text, cause, advice):
    refusal = run("--weights t.csv", text)
    flag, ways = re.search(r"set (--\S+) to (.*)", refusal).groups()
    assert cause in refusal
    assert advice in ways
    assert is_the_beam(run(f"--weights t.csv {flag} {advice}", text))


def test_a_list_of_headings_overrules_no_heading(run):
    text = table("amplitude,phase [grad]", SIZE, PHASE / 0.9)
    assert "says more than we can read" in run("--weights t.csv --weights-as amplitude,phase", text)


def test_numbers_that_may_be_names_or_an_index(run):
    Path("mixed.csv").write_text(table("name,x (wavelengths)", NAMES, X, rows=MIXED))
    text = table("mic,amp,phase", range(1, 9), SIZE, PHASE)
    assert "--pair-by to name or index" in run("--weights t.csv", text, "mixed.csv")
    assert is_the_beam(run("--weights t.csv --pair-by name", text, "mixed.csv"))


def test_a_binary_files_variables_are_its_columns(run):
    names, level_db = np.array(NAMES)[MIXED], 20 * np.log10(SIZE[MIXED])
    np.savez("a.npz", taper_dB=level_db, phase_deg=PHASE[MIXED], names=names, gain=3)
    np.savez("b.npz", w=WEIGHTS[MIXED], positions=np.c_[X, 0 * X][MIXED], scratch=X)
    np.savez("c.npz", anything=WEIGHTS)
    assert all(is_the_beam(run(f"--weights {name}.npz")) for name in "abc")


def test_a_column_of_phases_that_is_empty_is_refused(run):
    assert "cell is empty" in run("--weights t.csv", table("n,amp,phase", NAMES, SIZE, [""] * 8))
    assert "error" in run("--weights t.csv", table("amp,phase (deg)", SIZE, [""] * 8))


def test_an_index_is_never_taken_for_the_amplitude(run):
    text = table("", range(1, 9), SIZE)
    assert "no header" in run("--weights t.csv", text)
    assert "counts the rows" in run("--weights t.csv --weights-as amplitude,phase", text)
    figures = run("--weights t.csv --weights-as amplitude", text)
    assert figures["sidelobe_db"] == pytest.approx(-30, abs=0.01)


def test_it_says_what_it_understood(run):
    said = run(
        "--weights t.csv", table("port,Magnitude (W),ph (deg)", NAMES, SIZE**2, 0 * X, rows=MIXED)
    )["said"]
    assert re.search(r"column 2 \(Magnitude \(W\)\) +magnitude, in W", said)
    assert re.search(r"column 3 \(ph \(deg\)\) +not used; it is the same in all rows", said)
    assert "by name: row 2 to P1, row 4 to P2" in said


@pytest.mark.parametrize("has_names", [True, False])
def test_our_own_file_follows_a_layout_in_another_order(run, has_names):
    x = X + 0.05 * np.sin(np.arange(8.0))
    element = [pl.cosine_element(azimuth_deg=70 + 5 * n) for n in range(8)]
    design = pl.optimize(x, -15, azimuth_deg=70, dead=[0], element=element)
    layout = pl.Layout(design.positions, tuple(NAMES), "wavelengths") if has_names else None
    pl.write_weights("w.json", design, layout=layout)
    Path("mixed.csv").write_text(table("name,x (wavelengths)", NAMES, x, rows=MIXED))
    figures = run("--weights w.json", layout="mixed.csv")
    assert figures["sidelobe_db"] == pytest.approx(design.sidelobe_db, abs=0.001)
    assert "Not kept" not in figures["said"]
    content = json.loads(Path("w.json").read_text())
    Path("sorted.json").write_text(json.dumps(content | {"elements": content["elements"][::-1]}))
    assert pl.read_weights("sorted.json").measure().sidelobe_db == pytest.approx(design.sidelobe_db)
    assert run("--weights w.json --pair-by order", layout="mixed.csv")["sidelobe_db"] > -10
    Path("ring.csv").write_text(table("x (wavelengths),y (wavelengths)", np.cos(X), np.sin(X)))
    assert "--pair-by" in run("--weights w.json", layout="ring.csv")


@pytest.mark.parametrize(
    ("text", "flags", "stretches"),
    [
        ("off-axis,dB\n-90,-35\n-40,-30\n-40,\n40,\n40,-30\n90,-35\n", "", [(130, 180), (0, 50)]),
        ("angle,lower,max\n0,,-35\n50,,-30\n", "", [(0, 50)]),
        ("angle from boresight,dB below peak\n40,30\n90,35\n", "", [(130, 180), (0, 50)]),
        ("off-axis,dB\n-90,-35\n-40,-30\n", "--mask-angles offset", [(0, 50)]),
        ("u,dB\n1,-35\n0.642788,-30\n", "--mask-as '1=azimuth (cosine)'", [(0, 50)]),
        ("u,dB\n0.642788,-30\n1,-35\n", "--mask-as '1=azimuth (cosine)'", [(0, 50)]),
        ("relative angle,dB\n40,-30\n90,-35\n", "--mask-angles off-axis", [(130, 180), (0, 50)]),
        ("theta,dB\n0,-35\n50,-30\n", "--mask-angles azimuth", [(0, 50)]),
        (
            "# off-axis, attenuated\n40 30\n90 35\n",
            "--mask-as 'off-axis,attenuation (dB)'",
            [(130, 180), (0, 50)],
        ),
    ],
)
def test_masks_that_need_a_flag_or_have_two_sides(run, text, flags, stretches):
    limits = [
        pl.Limit(each, upper_db=(-35, -30) if each[0] == 0 else (-30, -35)) for each in stretches
    ]
    expected = pl.measure(X, np.ones(8), azimuth_deg=90, limits=limits).limit_margins_db
    assert run(f"--mask t.csv {flags}", text)["limit_margins_db"] == pytest.approx(
        expected, abs=1e-3
    )
    assert not flags or "set --mask-a" in run("--mask t.csv", text)


def test_a_chambers_cut_gets_a_hint_and_can_be_turned(run):
    angles = np.arange(-180, 180, 5)
    text = table("angle,gain (dB)", angles, 10 * np.cos(np.radians(angles)), rows=range(72))
    assert "turn it with --facing" in run("--patterns t.csv --azimuth 80", text)["said"]
    turned = run("--patterns t.csv --azimuth 80 --facing 100,0", text)
    true = pl.measure(
        X, np.exp(-2j * np.pi * X * np.cos(np.radians(80))), azimuth_deg=80,
        element=lambda azimuth, _: 10 ** (np.cos(np.radians(azimuth - 100)) / 2),
    )  # fmt: skip
    assert "hint" not in turned["said"]
    assert turned["sidelobe_db"] == pytest.approx(true.sidelobe_db, abs=0.001)


def test_normals_come_from_the_layout_or_are_outward(run):
    turns = np.linspace(0.5, 2.6, 8)
    x, y = np.cos(turns), np.sin(turns)
    Path("arc.csv").write_text(table("x,y,nx,ny", 2 * x + 5, 2 * y, x, y))
    Path("bare.csv").write_text(table("x,y", 2 * x + 5, 2 * y))
    each = [pl.cosine_element(azimuth_deg=angle) for angle in np.degrees(turns)]
    true = pl.measure(np.c_[2 * x, 2 * y], np.exp(-4j * np.pi * y), azimuth_deg=90, element=each)
    for layout in "arc.csv", "bare.csv --facing outward":
        figures = run("--wavelength 1 --element cosine --azimuth 90", layout=layout)
        assert figures["sidelobe_db"] == pytest.approx(true.sidelobe_db, abs=1e-6)
    assert "no way is outward" in run("--element cosine --facing outward")


AWKWARD = [
    *((f"--weights w_{name}.csv", -30) for name in (
        "angle", "phases", "degree", "delay", "attenuation", "dbm", "watts", "hfss_sources",
        "lower_case_shuffled", "other_order", "radians",
    )),
    *((f"--azimuth 50 --patterns {name}", -9.85) for name in (
        "cst_export.txt", "cst_export_copol.txt", "cst_export_linear.txt", "hfss_report.csv",
        "directivity_columns.ffe", "two_frequencies.ffe", "gain_is_power.csv", "dbm_cut.csv",
        "attenuation_cut.csv", "boresight_zero_cut.csv --facing 90,0",
    )),
    *((f"--mask mask_{name}.csv", -12.8) for name in (
        "comment_header", "units_row", "attenuation", "suppression", "both_sides", "field",
    )),
]  # fmt: skip


@pytest.mark.parametrize(("flags", "level_db"), AWKWARD)
@pytest.mark.slow
def test_awkward_tables(monkeypatch, capsys, flags, level_db):
    if not os.environ.get("PAPERLIB_TABLES"):
        pytest.skip("set PAPERLIB_TABLES to the awkward tables; see docs/development.md")
    monkeypatch.chdir(os.environ["PAPERLIB_TABLES"])
    assert main(shlex.split(f"measure line8.csv --frequency 2GHz --json {flags}")) == 0
    figures = json.loads(capsys.readouterr().out)
    assert figures["sidelobe_db"] == pytest.approx(level_db, abs=0.015)
    assert figures["limit_margins_db"] == pytest.approx([-18.16] * 2 * ("mask" in flags), abs=0.01)
