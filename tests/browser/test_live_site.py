"""The site as it is served: the library itself runs in the page, with no network."""

import numpy as np
import openpyxl
import pytest
import scipy.io
from checks import assert_draws, explore_own_arrays, number_in, plain_sidelobe_db
from playwright.sync_api import expect
from reader import SiteReader, parsed
from servers import ROOT, served_site

import paperlib as pl

pytestmark = pytest.mark.browser
FIGURES = sorted(path.stem for path in ROOT.glob("notebooks/fig*.ipynb"))


@pytest.fixture(scope="module")
def site():
    with served_site() as address:
        yield address


def test_a_page_works_at_once_and_catches_up_when_python_has_loaded(new_page, site):
    page, held = new_page(), []
    page.context.route("**/engine/worker.js", lambda route: held.append(route))
    page.goto(f"{site}/notebooks/fig01_uniform.html")
    expect(page.locator(".paperlib-live")).to_have_attribute("data-state", "waiting")
    page.wait_for_timeout(500)
    assert not held  # the view is not on the screen yet

    reader = SiteReader(page, page.url)
    expect(reader.status).to_contain_text("Loading")
    reader.set("level", -30)
    expect(reader.cell(0, 0)).to_have_text("−30.0 dB")
    reader.view.get_by_role("link", name="Download weights").click()
    expect(reader.view.get_by_role("link")).to_contain_text("waiting for Python")
    reader.drag(3, 0.1, 0)
    expect(reader.view).to_have_attribute("aria-busy", "true")
    with page.expect_download(timeout=90_000) as early:
        held[0].continue_()
    assert parsed(early.value).positions.tolist() == pl.uniform_line(9).tolist()  # as it was then
    reader.when_live()
    reader.set("level", -21)

    expect(reader.headline).to_contain_text("Misses the level")
    expect(reader.remarks).to_contain_text("“keep” is drawn too")
    for row, name in enumerate(["uniform line", "uniform line, with keep"]):
        reader.pick(name)
        file = reader.download()
        moves = file.positions - pl.uniform_line(9)
        np.testing.assert_allclose(moves, np.outer(np.arange(9) == 2, (0.1, 0)), atol=0.01)
        level_db = plain_sidelobe_db(file.positions, file.weights)
        assert number_in(reader.cell(row, 0)) == pytest.approx(level_db, abs=0.051)
        assert_draws(reader, name, file.positions, file.weights)
    assert level_db == pytest.approx(-21, abs=0.051)


def test_the_explorer_on_a_phone(new_page, site, root, tmp_path):
    reader = SiteReader(new_page("phone", "dark"), f"{site}/notebooks/explorer.html").when_live()
    expect(reader.box.get_by_label("show the optimum (needs Jupyter)")).to_be_disabled()
    explore_own_arrays(reader, reader.swipe)
    reader.page.screenshot(path=root / "build/screenshots/site_phone.png")

    book = openpyxl.Workbook()
    for row in [["x (wavelengths)"], *([0.9 * n] for n in range(64))]:  # as large as may be
        book.active.append(row)
    book.save(tmp_path / "long.xlsx")
    reader.upload(tmp_path / "long.xlsx")
    expect(reader.readout("elements")).to_have_text("64")
    file = reader.download()
    assert number_in(reader.cell(0, 0)) == pytest.approx(plain_sidelobe_db(*file[1:]), abs=0.051)
    scipy.io.savemat(tmp_path / "line.mat", {"positions": pl.uniform_line(9)})
    reader.upload(tmp_path / "line.mat")
    expect(reader.notice).to_contain_text("open the notebook in Jupyter")


@pytest.mark.parametrize("name", FIGURES[1:])
def test_every_figure_goes_live_with_the_figures_that_were_stored(new_page, site, name):
    reader = SiteReader(new_page(), f"{site}/notebooks/{name}.html")
    stored = reader.view.locator("tbody").inner_text()
    before = reader.when_live().download()
    assert reader.view.locator("tbody").inner_text() == stored
    reader.drag(5, 0, 0.1)
    file = reader.download()
    np.testing.assert_allclose((file.positions - before.positions)[4], (0, 0.1), atol=0.01)
    assert_draws(reader, reader.names.first.inner_text().strip(), file.positions, file.weights)


def test_a_page_falls_back_on_its_stored_states_if_python_fails(new_page, site):
    page = new_page()
    page.context.route("**/engine/library.zip", lambda route: route.fulfill(status=404))
    reader = SiteReader(page, f"{site}/notebooks/fig04_vee.html")
    expect(reader.status).to_contain_text("library.zip is missing")
    expect(reader.handle(1)).to_have_count(0)
    reader.set("level", -10)
    expect(reader.cell(0, 0)).to_have_text("−10.0 dB")
