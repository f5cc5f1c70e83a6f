"""JupyterLab, with its token on, and the built site. Both listen on loopback only."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[2]


def chromium_path():
    on_the_path = shutil.which("chromium") or shutil.which("chromium-browser")
    return os.environ.get("CHROMIUM") or on_the_path


@contextmanager
def chromium():
    assert chromium_path(), "install Chromium, or set CHROMIUM to its path"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path())
        yield browser
        browser.close()


class _QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def served_site():
    """Yield the address of build/site, which is below the server's top as on GitHub Pages."""
    handler = partial(_QuietHandler, directory=ROOT / "build")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/site"
        server.shutdown()


@contextmanager
def jupyterlab(home):
    """Serve a copy of the notebooks; yield a function from a notebook's name to its address."""
    token = secrets.token_hex(16)
    shutil.copytree(ROOT / "notebooks", home / "notebooks")
    settings = home / "config/lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text(
        '{"fetchNews": "false", "checkForUpdates": false}'
    )
    (settings / "themes.jupyterlab-settings").write_text('{"adaptive-theme": true}')
    variables = {
        "JUPYTER_CONFIG_DIR": str(home / "config"),
        "JUPYTER_RUNTIME_DIR": str(home / "run"),
        "JUPYTER_TOKEN": token,
    }
    flags = "--no-browser --ip=127.0.0.1 --port=0 --allow-root --LabApp.expose_app_in_browser=True"
    command = [sys.executable, "-m", "jupyterlab", *flags.split()]
    command.append("--LabApp.extension_manager=readonly")
    with (home / "log").open("w") as log:
        server = subprocess.Popen(
            command, cwd=home, env=os.environ | variables, stdout=log, stderr=log
        )
    try:
        top = f"http://127.0.0.1:{_port(home)}/doc/tree/notebooks"
        yield lambda name: f"{top}/{name}.ipynb?token={token}&reset"
    finally:
        server.terminate()
        server.wait(60)


def _port(home):
    for _ in range(600):
        found = list(home.glob("run/jpserver-*.json"))
        if found and "is running at" in (home / "log").read_text():
            return json.loads(found[0].read_text())["port"]
        time.sleep(0.1)
    raise TimeoutError((home / "log").read_text())
