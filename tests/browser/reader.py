"""The live view as its reader meets it: by labels, with a mouse, a finger and the keys."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np
from playwright.sync_api import expect

expect.set_options(timeout=90_000)
SCREENS = {
    "desktop": {"viewport": {"width": 1366, "height": 768}},
    "tall": {"viewport": {"width": 1200, "height": 1250}},
    "phone": {"viewport": {"width": 360, "height": 667}, "has_touch": True, "is_mobile": True},
}
# The numbers at an axis, and the points of a path. Both are in pixels from the picture's corner,
# and not the screen's, as the page may still be scrolling between the two readings.
_TICKS = """(picture, axis) => [...picture.querySelectorAll(`.${axis}-tick`)].map(label => [
    Number(label.textContent.replace("−", "-")),
    label[axis].baseVal[0].value,
])"""
_POINTS = """path => Array.from({length: 600}, (_, n) => {
    const at = path.getPointAtLength(path.getTotalLength() * n / 599);
    const {x, y} = at.matrixTransform(path.getCTM());
    return [x, y];
})"""


class Download(NamedTuple):
    names: list[str]
    positions: np.ndarray
    weights: np.ndarray


def parsed(download):
    """Read a downloaded file without the library."""
    lines = Path(download.path()).read_text("utf-8").splitlines()
    rows = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    return Download(
        [row["element"] for row in rows],
        np.array([[float(row["x"]), float(row["y"])] for row in rows]),
        np.array([complex(float(row["real"]), float(row["imag"])) for row in rows]),
    )


class Reader:
    """What is the same in JupyterLab and on the site."""

    def __init__(self, page):
        self.page = page
        self.view = page.locator(".paperlib-view")
        self.remarks = self.view.locator(".remarks")
        self.notice = self.view.get_by_role("alert")
        self.headline = self.view.locator(".headline")
        self.names = self.view.locator("tbody th")

    def handle(self, number):
        return self.view.get_by_role("button", name=f"element {number}", exact=True)

    def cell(self, row, column):
        return self.view.locator("tbody tr").nth(row).locator("td").nth(column)

    def axes(self, part):
        """Return the maps from data to a picture's pixels that the labels of its axes imply."""
        picture = self.view.locator(f".{part} svg")
        ticks = (np.transpose(picture.evaluate(_TICKS, axis)) for axis in "xy")
        return [np.poly1d(np.polyfit(values, pixels, 1)) for values, pixels in ticks]

    def curve(self, key):
        """Return a curve's azimuths and levels, as they are read off the screen."""
        pixels = np.transpose(self.view.locator(f'[data-key="{key}"]').evaluate(_POINTS))
        return [
            (p - axis[0]) / axis[1] for p, axis in zip(pixels, self.axes("pattern"), strict=True)
        ]

    def path_of_drag(self, number, dx, dy, steps):
        """Return the pixels along which an element moves by so many wavelengths."""
        self.handle(number).evaluate(
            "handle => handle.scrollIntoView({block: 'center', behavior: 'instant'})"
        )
        self.handle(number).hover(force=True)
        box, (across, up) = self.handle(number).bounding_box(), self.axes("layout")
        start = np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])
        return np.linspace(
            start, start + np.array([dx * across[1], dy * up[1]]), steps + 1
        ).tolist()

    def drag(self, number, dx, dy, steps=8):
        start, *path = self.path_of_drag(number, dx, dy, steps)
        self.page.mouse.move(*start)
        self.page.mouse.down()
        for point in path:
            self.page.mouse.move(*point)
        self.page.mouse.up()

    def swipe(self, number, dx, dy):
        """Drag with a finger, by real touch events."""
        start, *path = self.path_of_drag(number, dx, dy, 8)
        screen = self.page.context.new_cdp_session(self.page)
        touches = [("touchStart", [start]), *(("touchMove", [p]) for p in path), ("touchEnd", [])]
        for kind, points in touches:
            points = [{"x": x, "y": y} for x, y in points]
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    def pick(self, name):
        self.view.get_by_role("radio", name=name, exact=True).check()

    def download(self):
        with self.page.expect_download(timeout=90_000) as download:
            self.view.get_by_role("link", name="Download weights").click()
        return parsed(download.value)

    def sticks_out(self):
        """Tell whether any part of the view or its controls is beyond the side of its column."""
        return self.view.evaluate("""view => {
            const column = view.closest(".jp-OutputArea-output, .paperlib-live");
            const right = Math.min(column.getBoundingClientRect().right, innerWidth);
            const parts = column.querySelectorAll("svg, td, a, input, select, .widget-readout");
            return [...parts].some(part => part.getBoundingClientRect().right > right + 1);
        }""")


def run_all_cells(page, address):
    """Open a notebook in JupyterLab, and start it without waiting for its end."""
    page.goto(address)
    kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
    page.wait_for_function(f"{kernel}?.status == 'idle'", timeout=120_000)
    page.evaluate("void (window.running = jupyterapp.commands.execute('notebook:run-all-cells'))")


class LabReader(Reader):
    """Opens a notebook in JupyterLab, and runs it."""

    def __init__(self, page, address):
        super().__init__(page)
        run_all_cells(page, address)
        page.evaluate("window.running")  # which waits for the last cell
        self.box = page.locator(".jp-OutputArea-output > .widget-vbox")
        self.box.scroll_into_view_if_needed(timeout=120_000)
        expect(self.names.first).to_be_visible()

    def slider(self, label):
        return self.box.locator(".widget-slider", has_text=label)

    def readout(self, label):
        return self.slider(label).locator(".widget-readout")

    def set(self, label, value):
        self.readout(label).fill(str(value))
        self.page.keyboard.press("Enter")

    def choose(self, label, option):
        menu = self.box.locator(".widget-dropdown", has=self.page.get_by_text(label, exact=True))
        menu.locator("select").select_option(label=option)

    def enter(self, label, text):
        self.box.get_by_label(label).fill(text)
        self.box.get_by_label(label).blur()

    def upload(self, path):
        with self.page.expect_file_chooser() as chooser:
            self.box.get_by_text("Upload a layout").click()
        chooser.value.set_files(path)


class SiteReader(Reader):
    """Opens a page of the site, and scrolls to its view."""

    def __init__(self, page, address):
        super().__init__(page)
        page.goto(address)
        self.box = page.locator(".paperlib-live")
        self.status = self.box.locator(".engine")
        self.view.scroll_into_view_if_needed()
        expect(self.names.first).to_be_visible()

    def when_live(self):
        expect(self.box).not_to_have_attribute("data-state", "waiting")
        expect(self.box).not_to_have_attribute("data-state", "loading")
        assert self.status.inner_text().startswith("Live")
        return self

    def slider(self, label):
        return self.box.get_by_role("slider", name=label)

    def readout(self, label):
        return self.box.locator(".control", has_text=label).locator("b")

    def set(self, label, value):
        self.slider(label).fill(str(value))

    def choose(self, label, option):
        self.box.get_by_role("combobox", name=label).select_option(option)

    def enter(self, label, text):
        self.box.get_by_label(label).fill(text)

    def upload(self, path):
        self.box.get_by_label("Upload a layout").set_input_files(path)
