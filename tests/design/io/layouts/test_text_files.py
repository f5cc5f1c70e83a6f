import numpy as np
import pytest

import paperlib as pl

EXPECTED = np.array([[0.5, -1.25, 0], [1.5, 2, 0.1], [-3, 0.25, 0], [4.75, 1, -0.2]])
PLAIN = "0.5,-1.25,0\n1.5,2,0.1\n-3,0.25,0\n4.75,1,-0.2\n"
ROWS = PLAIN.splitlines()


def numbered(pattern, start=1):
    return "".join(pattern.format(n=n, row=row) + "\n" for n, row in enumerate(ROWS, start))


@pytest.fixture
def read(tmp_path):
    def read(content, name="array.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return pl.read_layout(path, **options)

    return read


SAME = {
    "plain": PLAIN,
    "header": "x,y,z\n" + PLAIN,
    "byte-order mark": ("x,y,z\n" + PLAIN).encode("utf-8-sig"),
    "utf-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "code page": ("Größe – Aufmaß\nx,y,z\n" + PLAIN).encode("cp1252"),
    "old line ends": PLAIN.replace("\n", "\r"),
    "decimal commas": "X;Y;Z\r\n" + PLAIN.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": PLAIN.replace(",", " ").replace(".", ","),
    "decimal commas and tabs": PLAIN.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": "".join(
        ",".join(f'"{c.replace(".", ",")}"' for c in r.split(",")) + "\n" for r in ROWS
    ),
    "excel's sep line": "sep=;\n" + PLAIN.replace(",", ";"),
    "aligned": "  x     y     z\n" + PLAIN.replace(",", "    "),
    "aligned with tabs": PLAIN.replace(",", "\t").replace("\t", "\t\t", 3),
    "commas and blanks": PLAIN.replace(",", ",\t"),
    "typographic minus": PLAIN.replace("-", "−"),
    "fortran": PLAIN.replace("0.5", "5.0D-01"),
    "comments": "# survey\n% more\n" + PLAIN.replace("\n", "  # checked\n", 1),
    "numpy's header": "# z y x\n" + "".join(" ".join(r.split(",")[::-1]) + "\n" for r in ROWS),
    "title": "Array 7 of 2024,,\n,,\nx,y,z\n\n" + PLAIN.replace("\n", "\n,,\n"),
    "title without header": "Survey of the roof array\n" + PLAIN,
    "trailing commas": "x,y,z,\n" + PLAIN.replace("\n", ",\n"),
    "index": numbered("{n},{row}"),
    "pandas": ",x,y,z\n" + numbered("{n},{row}", 0),
    "pandas matrix": ",0,1,2\n" + numbered("{n},{row}", 0),
    "index headed #": "#,x,y,z\n" + numbered("{n},{row}"),
    "index headed n": "n,x,y,z\n" + numbered("{n},{row}"),
    "names last": numbered("{row},mic {n}"),
    "reordered compass": "Up,Name,north,E\n"
    + "".join("{2},a,{1},{0}\n".format(*r.split(",")) for r in ROWS),
    "wordy headings": "pos_x,Y position,zCoord,x_err\n" + numbered("{row},0.1"),
    "wrapped headings": '"x\n(m)","y\n(m)","z\n(m)"\n' + PLAIN,
    "padded with NULs": numbered("mic {n}\0,{row}"),
    "three by N": "0.5 1.5 -3 4.75\n-1.25 2 0.25 1\n0 0.1 0 -0.2\n",
    "labelled rows": "y,-1.25,2,0.25,1\nx,0.5,1.5,-3,4.75\nz,0,0.1,0,-0.2\n",
}


@pytest.mark.parametrize("name", SAME)
def test_reads_like_a_clean_file(read, name):
    np.testing.assert_array_equal(read(SAME[name]).positions, EXPECTED)


@pytest.mark.parametrize(
    ("top", "unit"),
    [
        ("x,y,z", None),
        ("x (mm),y (mm),z (mm)", "mm"),
        ("X_cm,Y_cm,Z_cm", "cm"),
        ("East/ft,North/ft,Up/ft", "ft"),
        ("x in mm,y in mm,z in mm", "mm"),
        ("x [in],y [in],z [in]", "in"),
        ("Xmm,Ymm,Zmm", "mm"),
        ("x (λ),y (λ),z (λ)", "wavelengths"),
        ("x,y,z\nmm,mm,mm", "mm"),
        ("# units: centimetres", "cm"),
        ("Positions in mm\nx,y,z", "mm"),
    ],
)
def test_unit_is_reported_but_not_applied(read, top, unit):
    for text in f"{top}\n{PLAIN}", f"{top}\n{PLAIN}".replace(",", "\t"):
        layout = read(text)
        assert layout.unit == unit
        np.testing.assert_array_equal(layout.positions, EXPECTED)


def test_names_and_notes(read):
    layout = read(
        "Roof\nid,gain,x,y,z,name\n" + numbered("{n},3.5,{row},Süd #{n}") + "#9,1,1,2,3,old\n"
    )
    assert layout.names == ("Süd #1", "Süd #2", "Süd #3", "Süd #4")
    notes = " ".join(layout.notes)
    assert all(
        words in notes for words in ("column 2 (gain)", "line 1 as a title", "line 7 as a comment")
    )


def test_missing_coordinates_are_zero(read):
    np.testing.assert_array_equal(read("x (m)\n0,5\n1,5\n").positions, [[0.5, 0, 0], [1.5, 0, 0]])
    np.testing.assert_array_equal(read("x z\n1 2\n3 4\n").positions, [[1, 0, 2], [3, 0, 4]])
    np.testing.assert_array_equal(
        read("0 0 0\n1 0 0\n2 0 0\n3 0 0\n").positions[:, 0], [0, 1, 2, 3]
    )


def test_thousands(read):
    np.testing.assert_array_equal(
        read("x;y\n1.234,5;0\n2 000,25;1\n").positions[:, 0], [1234.5, 2000.25]
    )


@pytest.mark.parametrize(
    ("content", "option", "first"),
    [
        ("a,b\n1.5,2\n3,4\n", {"columns": ["b", "a"]}, [2, 1.5, 0]),
        ("1,0.5,2\n2,0.7,3\n3,0.1,4\n4,0,0\n", {"columns": [2, 3]}, [0.5, 2, 0]),
        (numbered("{row},9,9"), {"columns": "1,2,3"}, EXPECTED[0]),
        ("x,y,E,N\n1,2,3,4\n5,6,7,8\n", {"columns": ["E", "N"]}, [3, 4, 0]),
        ("x\ty\n1,500\t0\n2,250\t1\n", {"decimal": ","}, [1.5, 0, 0]),
        ("1 2 3 4\n2 0 0 0\n3 0 0 0\n", {"transpose": True}, [1, 2, 3]),
    ],
)
def test_ambiguity_names_the_option_that_settles_it(read, content, option, first):
    with pytest.raises(ValueError, match=f"set {next(iter(option))}"):
        read(content)
    np.testing.assert_array_equal(read(content, **option).positions[0], first)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            "x,y,z\n" + PLAIN.replace("0.25", "0.2S"),
            r"line 4, column 2 \(y\): '0.2S' is not a number",
        ),
        ("x,y,z\n" + PLAIN.replace("0.5", "oops"), r"line 2, column 1 \(x\)"),
        (PLAIN.replace("0.5", "oops"), "line 1, column 1"),
        (PLAIN.replace("-1.25", "NaN"), "line 1, column 2"),
        ("nan,nan,nan\n" + PLAIN, "line 1, column 1"),
        (PLAIN.replace(",2,", ",,"), "line 2, column 2: the cell is empty"),
        (PLAIN.replace("0.5,-1.25,0", "0.5,-1.25"), "line 1, column 3"),
        (PLAIN.replace(",2,", ",").replace(",", " "), "line 2 has 2 cell"),
        (PLAIN.replace("4.75", "4,75"), "line 4 has 4 cell"),
        (PLAIN + "Total,1,2\n", "line 5, column 1"),
        ("x;y\n0,5;1\n1.5;2\n", "one decimal mark"),
        ("x (mm),y (m)\n1,2\n3,4\n", "in m and mm"),
        ("x (furlong),y\n1,2\n3,4\n", "gives the unit 'furlong'"),
        ("lat,lon\n150.1,8.2\n150.2,8.3\n", "latitudes"),
        ("x,y\n1,2\n", "1 row"),
        ("x,y,z\n", "no numbers"),
        (PLAIN.replace("0.5", "#DIV/0!"), "line 1, column 1"),
        (numbered("M{n},{row}") + "Total,3.75,2,-0.1\n", "line 5 is a summary"),
        ("", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0", "not text"),
        ("0.5\n" * 200_000, "limit is 100,000"),
        (b"0" * 20_000_001, "limit of 20 MB"),
    ],
    ids=lambda value: repr(value[:24]),
)
def test_a_fault_is_named(read, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ValueError, match=r"cannot read .*gone\.csv"):
        pl.read_positions(tmp_path / "gone.csv")
