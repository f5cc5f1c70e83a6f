"""Checks by plain sums, and the explorer's story, which is the same in Jupyter and on the site."""

import numpy as np
import pytest
from playwright.sync_api import expect
from reference import dense_lobes, steering, vectors
from servers import ROOT

MICROPHONES = ROOT / "notebooks/beyond/microphones.csv"


def plain_sidelobe_db(positions, weights):
    return np.sort(dense_lobes(positions, weights)[1])[-2]


def plain_levels_db(positions, weights, azimuths):
    def field(where):
        return np.abs(steering(positions, vectors(where)) @ weights)

    return 20 * np.log10(field(azimuths) / field(np.arange(0, 180, 0.01)).max())


def number_in(locator):
    return float(locator.inner_text().replace("−", "-").split()[0].rstrip("°"))


def assert_draws(reader, key, positions, weights):
    """The curve on the screen, read against its axes' labels, is the sum to within a pixel."""
    reader.page.evaluate("new Promise(requestAnimationFrame)")
    azimuths, levels_db = reader.curve(key)
    nearby = azimuths + np.linspace(-0.2, 0.2, 9)[:, None]
    nearby_db = plain_levels_db(positions, weights, nearby)
    misses_db = np.maximum(nearby_db.min(axis=0) - levels_db, levels_db - nearby_db.max(axis=0))
    assert misses_db[levels_db > -45].max() < 0.25
    assert (azimuths.min(), azimuths.max()) == pytest.approx((0, 180), abs=0.05)


def explore_own_arrays(reader, drag):
    """Upload, rescale, drag, paste and reset; each download must be for the array as given."""
    rows = [line.replace(",", ".").split(";") for line in MICROPHONES.read_text().splitlines()[2:]]
    metres = np.array([row[1:] for row in rows], dtype=float) / 1000
    reader.upload(MICROPHONES)
    expect(reader.notice).to_contain_text("flat panel")
    expect(reader.notice).to_contain_text("pl.optimize(positions, -20")
    reader.enter("its wavelength", "0.1715")
    expect(reader.remarks).to_contain_text("3.09 along y")
    file = reader.download()
    assert file.names == [row[0] for row in rows]
    np.testing.assert_allclose(file.positions, metres / 0.1715, rtol=1e-14)
    level_db = plain_sidelobe_db(metres / 0.1715, file.weights)
    assert level_db == pytest.approx(-20, abs=0.051)
    assert number_in(reader.cell(0, 0)) == pytest.approx(level_db, abs=0.051)

    drag(3, 0.3, -0.2)
    moves_m = reader.download().positions * 0.1715 - metres
    np.testing.assert_allclose(moves_m[2] / 0.1715, (0.3, -0.2), atol=0.02)
    np.testing.assert_allclose(np.delete(moves_m, 2, axis=0), 0, atol=1e-14)
    reader.enter("its wavelength", "0.2")
    expect(reader.remarks).to_contain_text("is 0.2 m")
    np.testing.assert_allclose(reader.download().positions * 0.2, metres + moves_m, atol=1e-12)

    zigzag = np.column_stack([0.5 * np.arange(-4, 5), 0.014 * (-1.0) ** np.arange(9)])
    text = "".join(f"{x}\t{y}\n" for x, y in zigzag)
    reader.enter("paste coordinates", f"x (wavelengths)\ty (wavelengths)\n{text}")
    expect(reader.readout("y offset")).to_have_text("0.0156")  # from their mean
    expect(reader.notice).to_be_empty()
    reader.set("level", -40)
    expect(reader.cell(0, 0)).to_have_text("−40.0 dB")
    file = reader.download()
    assert file.positions.tolist() == zigzag.tolist()
    assert plain_sidelobe_db(zigzag, file.weights) == pytest.approx(-40, abs=0.051)
    assert_draws(reader, "iteration", zigzag, file.weights)

    reader.handle(9).press("ArrowUp")
    reader.page.keyboard.press("Shift+ArrowLeft")
    np.testing.assert_allclose(reader.download().positions[8], (1.9, 0.024))
    reader.view.get_by_role("button", name="Reset").click()
    assert reader.download().positions.tolist() == zigzag.tolist()

    reader.enter("paste coordinates", "x,y\n1,2\n3,<b>oops</b>\n")
    expect(reader.notice).to_contain_text("line 3, column 2 (y): '<b>oops</b>'")
    expect(reader.names).to_have_count(0)
    reader.choose("array", "Fig. 1, uniform")
    expect(reader.names.first).to_be_visible()
    assert not reader.download().positions[:, 1].any()  # no offset has carried over
    reader.upload(MICROPHONES)  # the same file again
    expect(reader.notice).to_contain_text("flat panel")
    assert not reader.sticks_out()
