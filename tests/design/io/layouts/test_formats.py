import json
import struct

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

import paperlib as pl

POINTS = np.random.default_rng(0).uniform(-2, 2, (5, 3))
ROWS, NAMES = POINTS.tolist(), tuple("abcde")
RECORDS = [dict(zip("xyz", row, strict=True)) for row in ROWS]
COLUMNS = dict(zip("xyz", POINTS.T.tolist(), strict=True))


def assert_read(path, names=None, **options):
    layout = pl.read_layout(path, **options)
    np.testing.assert_array_equal(layout.positions, POINTS)
    assert layout.names == (names or tuple("12345"))
    return layout


@pytest.mark.parametrize(
    ("data", "names"),
    [
        (ROWS, None),
        (POINTS.T.tolist(), None),
        (RECORDS, None),
        (COLUMNS | {"name": NAMES}, NAMES),
        ({"speed": 343, "gains": [1, 2, 3], "array": {"microphones": ROWS}}, None),
        (dict(zip(NAMES, ROWS, strict=True)), NAMES),
        (dict(zip(NAMES, RECORDS, strict=True)), NAMES),
        ([{"id": name, "position": row} for name, row in zip(NAMES, ROWS, strict=True)], NAMES),
    ],
)
def test_json(tmp_path, data, names):
    path = tmp_path / "array.json"
    path.write_text(json.dumps(data), "utf-16")
    assert_read(path, names)


def test_json_with_two_tables_needs_a_key(tmp_path):
    path = tmp_path / "array.json"
    path.write_text(json.dumps({"unit": "cm", "mics": ROWS, "room": {"speakers": ROWS[:2]}}))
    with pytest.raises(ValueError, match=r"set key to one of 'mics', 'room\.speakers'"):
        pl.read_positions(path)
    assert assert_read(path, key="mics").unit == "cm"


@pytest.mark.parametrize("matrix", [POINTS, POINTS.T])
def test_numpy_and_matlab(tmp_path, matrix):
    np.save(tmp_path / "a.npy", matrix)
    np.savez(tmp_path / "a.npz", positions=matrix, speed=343)
    savemat(tmp_path / "a.mat", {"array": {"pos": matrix}, "c": 343})
    savemat(tmp_path / "b.mat", COLUMNS)
    for name in "a.npy", "a.npz", "a.mat", "b.mat":
        assert_read(tmp_path / name)


def test_pickles_are_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}, {}]), allow_pickle=True)
    with pytest.raises(ValueError, match="cannot be read as a NumPy file"):
        pl.read_positions(tmp_path / "a.npy")


def test_spreadsheet(tmp_path):
    path, book = tmp_path / "array.xlsx", openpyxl.Workbook()
    rows = [
        [None, name, *(repr(value) for value in row)] for name, row in zip(NAMES, ROWS, strict=True)
    ]
    for row in [["Survey 2024"], [], [None, "Name", "X (mm)", "Y (mm)", "Z (mm)"], *rows]:
        book.active.append(row)
    book.save(path)
    assert assert_read(path, NAMES).unit == "mm"
    spare = book.create_sheet("spare")
    for row in [1.5, 2], [3, 4.5], [0.1, 0], ["=A1", "=B1"]:
        spare.append(row)
    book.save(path)
    with pytest.raises(ValueError, match="set key to one of 'Sheet', 'spare'"):
        pl.read_positions(path)
    with pytest.raises(ValueError, match="line 4, column 1: '=A1' is not a number"):
        pl.read_positions(path, key="spare")


def test_acoular(tmp_path):
    entries = "".join(
        f'<pos Name="P\t{n}" x="\t{x}" y="{y} " z="{z}"/>\r\n'
        for n, (x, y, z) in zip(NAMES, ROWS, strict=True)
    )
    (tmp_path / "a.xml").write_text(
        f'<?xml version="1.0" encoding="utf-8"?>\n<MicArray name="a">{entries}</MicArray>'
    )
    assert_read(tmp_path / "a.xml", tuple(f"P {name}" for name in NAMES))


def test_casa(tmp_path):
    rows = "".join(
        f"{x} {y}\t{z} 12. {name}\n" for name, (x, y, z) in zip(NAMES, ROWS, strict=True)
    )
    (tmp_path / "a.cfg").write_text(
        f"# observatory=TEST\n# coordsys=LOC (local tangent plane)\n{rows}"
    )
    assert_read(tmp_path / "a.cfg", NAMES)


def test_oskar_with_optional_columns(tmp_path):
    (tmp_path / "layout.txt").write_text("# station\n1.5, 2\n3 4, 5\n6, 7, 8, 0.1, 0.1, 0.1\n")
    np.testing.assert_array_equal(
        pl.read_positions(tmp_path / "layout.txt"), [[1.5, 2, 0], [3, 4, 5], [6, 7, 8]]
    )


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.json", "[[0, 1], [2, null], [3, 4], [5, 6]]", "entry 2, column 2: the cell is empty"),
        ("a.json", "[[0, 1], [2, NaN], [3, 4], [5, 6]]", "entry 2, column 2"),
        ("a.json", '[{"x": 0, "y": 1}, {"x": 1}, {"x": 2, "y": 1}]', r"entry 2, column 2 \(y\)"),
        ("a.json", '{"x": [0, 1], "y": [0]}', "differ in length"),
        ("a.json", '{"a": [0, 1], "a": [2, 3]}', "appears twice"),
        ("a.json", "[[0, 1],\n[2, 3]", "line 2, column 7"),
        ("a.json", '{"speed": 343}', "nothing in it looks like positions"),
        ("a.xml", '<a>\n<pos x="0" y="0"/>\n<pos x="1" y="?"/></a>', r"line 3, column 3 \(y\)"),
        ("a.xml", '<!DOCTYPE a [<!ENTITY e "1">]><a/>', "entities"),
        ("a.xml", "<a><pos></a>", "not valid XML"),
        ("a.xlsx", "x,y", "cannot be read as an xlsx"),
        ("a.mat", "x,y", "cannot be read as a MATLAB"),
        ("a.mat", "MATLAB 7.3 MAT-file", "cannot be read as a MATLAB"),
        ("layout.txt", ", 1.5, 0\n2.5, 3, 0\n4.5, 5, 0\n", "line 1, column 1: the cell is empty"),
        ("a.xls", "x", "save it as .xlsx"),
    ],
)
def test_a_fault_is_named(tmp_path, name, content, cause):
    (tmp_path / name).write_text(content)
    with pytest.raises(ValueError, match=cause):
        pl.read_positions(tmp_path / name)


def earth_centred(latitude_deg, longitude_deg, height):
    """WGS 84's forward formula."""
    latitude, longitude = np.radians([latitude_deg, longitude_deg])
    squared = 6.69437999014e-3
    normal = 6_378_137 / np.sqrt(1 - squared * np.sin(latitude) ** 2)
    across = (normal + height) * np.cos(latitude)
    return (
        across * np.cos(longitude),
        across * np.sin(longitude),
        (normal * (1 - squared) + height) * np.sin(latitude),
    )


@pytest.mark.parametrize(
    ("latitude", "longitude"), [(34.08, -107.62), (-30.7, 21.4), (0.01, 100), (-89.9, 0)]
)
def test_earth_centred_positions_become_east_north_up(latitude, longitude):
    sites = [(0, 0, 0), (0, 1e-4, 0), (1e-4, 0, 0), (0, 0, 10)]
    positions = np.array(
        [earth_centred(latitude + a, longitude + b, 2000 + h) for a, b, h in sites]
    )
    layout = pl.Layout(positions, tuple("oenu"))
    assert layout.site_deg == pytest.approx((latitude, longitude), abs=1e-3)
    local = layout.in_wavelengths(2)
    steps = local[1:] - local[0]
    np.testing.assert_allclose(
        steps / np.linalg.norm(steps, axis=1, keepdims=True), np.eye(3), atol=1e-4
    )
    assert steps[2, 2] == pytest.approx(5)


def test_map_coordinates_are_not_taken_for_earth_centred():
    assert pl.Layout(POINTS + np.array([500_000, 6_360_000, 120]), NAMES).site_deg is None


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("acoular_tub_vogel64.xml", 64),
        ("acoular_array92x.xml", 92),
        ("pyramic_calibrated_locations.json", 48),
        ("mwa_128T_layout.csv", 128),
        ("oskar_askap_layout.txt", 36),
        ("e3d_subgroup_positions.txt", 109),
    ],
)
def test_real_files(real_layouts, name, count):
    assert pl.read_positions(real_layouts / name).shape == (count, 3)


def test_a_matlab_object_is_no_positions_and_hides_none(tmp_path):
    import h5py
    from scipy.io import savemat

    def element(kind, content):
        return struct.pack("<II", kind, len(content)) + content + b"\0" * (-len(content) % 8)

    flags = element(6, struct.pack("<II", 17, 0))
    texts = b"".join(element(1, each) for each in (b"title", b"MCOS", b"string"))
    savemat(tmp_path / "a.mat", {"pos": np.eye(4, 3)})
    content = (tmp_path / "a.mat").read_bytes()
    (tmp_path / "a.mat").write_bytes(content[:128] + element(14, flags + texts) + content[128:])
    assert (pl.read_positions(tmp_path / "a.mat") == np.eye(4, 3)).all()
    with pytest.raises(ValueError, match="'title' holds a MATLAB string"):
        pl.read_positions(tmp_path / "a.mat", key="title")

    with h5py.File(tmp_path / "b.mat", "w", userblock_size=512) as file:
        file["T"] = np.array([[0xDD000000, 2, 1, 1, 1, 1]], dtype="u4")
        file["T"].attrs.update(MATLAB_class=np.bytes_("table"), MATLAB_object_decode=3)
    with (tmp_path / "b.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    with pytest.raises(ValueError, match="'T' holds a MATLAB table"):
        pl.read_positions(tmp_path / "b.mat")


def test_stations_without_a_header_are_asked_about(tmp_path):
    (tmp_path / "a.csv").write_text("A,47.31,8.52,410\nB,47.45,8.61,530\nC,47.38,8.77,620\n")
    with pytest.raises(ValueError, match="latitudes"):
        pl.read_layout(tmp_path / "a.csv")
