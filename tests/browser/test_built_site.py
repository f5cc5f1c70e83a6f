"""The site that `make site` built, opened from its files. Its sliders then show stored states."""

import pytest
from checks import assert_draws
from playwright.sync_api import expect
from reader import SCREENS, SiteReader

import paperlib as pl
from paperlib import paper

pytestmark = pytest.mark.browser


@pytest.fixture
def address_of(root):
    return lambda name: (root / "build" / "site" / f"{name}.html").as_uri()


@pytest.fixture
def visit(new_page, address_of):
    def open_page(name, screen="desktop"):
        page = new_page(screen)
        page.goto(address_of(name))
        return page

    return open_page


def extrema(positions, level_db):
    return pl.synthesize(positions, level_db, target_phases="extrema", warn=False)


def test_the_keyboard_moves_the_sliders_to_the_librarys_curve(new_page, address_of):
    reader = SiteReader(new_page(), address_of("notebooks/fig05_step"))
    expect(reader.status).to_contain_text("http.server")
    reader.slider("level").focus()
    for key in "ArrowLeft", "ArrowLeft", "Tab", *["ArrowLeft"] * 3:
        reader.page.keyboard.press(key)
    expect(reader.box.locator(".control b")).to_have_text(["−30", "−0.05"])
    kink = paper.catalogue()["Fig. 5, kink"]
    positions, mirrored = kink * (1, -0.5), kink * (1, 0.5)
    assert_draws(reader, "offset line", positions, extrema(positions, -30).weights)
    with pytest.raises(AssertionError):  # the mirror image squints the other way
        assert_draws(reader, "offset line", mirrored, extrema(mirrored, -30).weights)


def test_no_stored_failure_reads_as_a_success(new_page, address_of):
    reader = SiteReader(new_page("phone", "dark"), address_of("notebooks/fig07_alternating"))
    reader.box.get_by_label("variant: all displaced").tap()
    slider = reader.slider("offset")
    slider.tap(position={"x": slider.bounding_box()["width"] - 3, "y": 18})
    expect(reader.headline).to_contain_text("Misses its aim.")
    expect(reader.remarks).to_contain_text(extrema(paper.alternating(0.3), -20).message[:30])
    expect(reader.remarks).to_contain_text("39.7° away from broadside")
    reader.set("offset", 0.1)
    expect(reader.headline).to_contain_text("Misses the level. “keep” is drawn too.")
    kept = pl.synthesize(paper.alternating(0.1), -20)
    assert_draws(reader, "alternating offsets, with keep", kept.positions, kept.weights)


@pytest.mark.parametrize("screen", ["desktop", "phone"])
def test_each_figures_page(new_page, address_of, root, screen):
    for notebook in sorted(root.glob("notebooks/fig*.ipynb")):
        page = new_page(screen)
        page.goto(address_of(f"notebooks/{notebook.stem}"))
        box = page.locator(".first-figure img").bounding_box()
        assert box["y"] + box["height"] <= SCREENS[screen]["viewport"]["height"]
        expect(page.locator("details pre").last).to_be_attached()  # the answers' code comes first
        expect(page.locator("details pre:visible")).to_have_count(0)
        link = page.get_by_role("link", name="Download this notebook").get_attribute("href")
        assert (root / "build/site/notebooks" / link).read_bytes() == notebook.read_bytes()
        curve = page.locator(".pattern .curve.picked")
        expect(curve).to_be_attached()
        for slider in page.locator(".paperlib-live [type=range]:enabled").all():
            before = curve.get_attribute("d")
            slider.press("ArrowRight")
            expect(curve).not_to_have_attribute("d", before)
            page.reload()
            expect(curve).to_be_attached()
        assert (root / f"build/site/notebooks/{notebook.stem}.html").stat().st_size < 5e5
        page.close()


def test_the_reference_gives_one_text_to_names_that_share_it(visit):
    entries = visit("reference/find-weights").locator("dd li").all_inner_texts()
    for names in "azimuth_deg, elevation_deg (float)", "worst_multiple, worst_steering_deg (float":
        assert any(entry.startswith(names) for entry in entries)


def test_no_page_is_wider_than_a_phone_or_shows_raw_mathematics(visit, root):
    site, page = root / "build" / "site", visit("index", "phone")
    assert page.locator("table img").first.bounding_box()["width"] > 300
    for path in sorted([*site.glob("docs/*.html"), *site.glob("[rn]*/**/*.html")]):
        page.goto(path.as_uri())
        expect(page.locator(".math:not(:has(mjx-container)), mjx-merror")).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path.name
    page.goto((site / "docs/method.html").as_uri())
    expect(page.locator("mjx-container[display]")).to_have_count(5)
