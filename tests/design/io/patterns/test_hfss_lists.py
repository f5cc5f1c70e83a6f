"""HFSS's list of elements, in its three forms."""

import json

import numpy as np
import pytest
from pattern_files import patch, write_ffd

import paperlib as pl

WAVELENGTH_M = 299_792_458 / 3e9
NAMES = "A[1,1]port", "A[1,2]port", "A[1,3]port"
PLACES_M = np.outer([-0.05, 0, 0.06], [1, 0.1, 0])
SOURCES = [(name, f"e{n}", PLACES_M[n].tolist()) for n, name in enumerate(NAMES)]


def as_table():
    rows = [f"{name} {file} {x} {y} {z}" for name, file, (x, y, z) in SOURCES]
    return "\n".join(["Source Name File Name X Y Z", *rows])


def as_xml():
    sources = "".join(
        f'<Source name="{name}"><Filename>{file}.ffd</Filename>'
        f"<ReferenceLocation>{x}, {y}, {z}</ReferenceLocation></Source>"
        for name, file, (x, y, z) in SOURCES
    )
    return f'<?xml version="1.0"?>\n<Antenna><ElementPatterns>{sources}</ElementPatterns></Antenna>'


def as_json():
    entries = {name: {"file_name": f"{file}.ffd", "location": at} for name, file, at in SOURCES}
    return json.dumps({"variation": {}, "element_pattern": entries})


@pytest.mark.parametrize(
    ("name", "text"), [("a.txt", as_table), ("a.xml", as_xml), ("a.json", as_json)]
)
def test_a_list_is_the_layout_and_names_the_patterns(tmp_path, name, text):
    (tmp_path / name).write_text(text())
    for number in range(3):
        write_ffd(tmp_path / f"e{number}.ffd", patch(moment=(0, 0, number + 1)))
    layout = pl.read_layout(tmp_path / name)
    assert (layout.names, layout.unit) == (NAMES, "m")
    np.testing.assert_array_equal(layout.positions, PLACES_M)

    element = pl.read_patterns(tmp_path / name, PLACES_M / WAVELENGTH_M, phase_origin="element")
    gains = np.abs(element(np.array([40.0]), np.array([10.0])))[0]
    np.testing.assert_allclose(gains / gains[0], [1, 2, 3], rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.xml", as_xml()[:-30], "not valid XML"),
        ("a.xml", as_xml().replace("Filename", "Other"), "lacks its file"),
        ("a.json", as_json().replace("location", "place"), "needs a file_name and a location"),
    ],
)
def test_a_broken_list_is_refused(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=words):
        pl.read_layout(tmp_path / name)
