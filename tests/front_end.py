"""What a browser sends to a widget, and gets back. tests/browser has a real one."""

import datetime
import json

import paperlib as pl


def scene(panel):
    return json.loads(panel.view.answer)["scene"]


def send(panel, *events):
    panel.view._handle_custom_msg({"id": "1", "events": events}, [])
    return json.loads(panel.view.answer)


def drag(panel, array, number, x, y):
    return send(panel, {"kind": "move", "array": array, "element": number - 1, "by": [x, y]})[
        "scene"
    ]


def settled(panel):
    """Return the curves by key, once the reader has paused."""
    return {curve["key"]: curve for curve in send(panel, {"kind": "settle"})["scene"]["curves"]}


def sidelobes(panel):
    return [float(curve["figures"][0].split()[0]) for curve in settled(panel).values()]


def download(panel, key, folder):
    (file,) = send(panel, {"kind": "download", "curve": key})["files"]
    (folder / file["name"]).write_text(file["text"], "utf-8")
    return pl.read_weights(folder / file["name"])


def upload(panel, name, text):
    file = {"name": name, "type": "", "size": len(text), "content": memoryview(text.encode())}
    panel.controls["upload"].value = ({**file, "last_modified": datetime.datetime(2020, 1, 1)},)
