"""A notebook's model, behind JSON. A page's worker runs this, and so does the site's build."""

import base64
import json
import sys
from types import ModuleType
from typing import Any

from paperlib.widgets.live.model import Model
from paperlib.widgets.live.moves import Moves


class _Missing(ModuleType):
    """Stands in for a package that a browser lacks: it can be imported, but any use is refused."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") and name != "__path__":
            raise AttributeError(name)
        raise ValueError("this needs SciPy, which a browser lacks, so open the notebook in Jupyter")


if sys.platform == "emscripten":
    sys.modules["scipy"] = _Missing("scipy")


def start(recipe_json: str) -> Model:
    """Return the model that a recipe from `views.py` describes, with its first scene made."""
    recipe = json.loads(recipe_json)
    namespace: dict[str, Any] = {}
    exec(recipe["source"], namespace)
    subject = eval(recipe["subject"], namespace)
    values = recipe["values"] | {name: Moves() for name in recipe["movers"]}
    if recipe["widget"] == "explorer":
        from paperlib.widgets.live.explorer import ExplorerModel as ChosenModel
    else:  # a figure does not wait for the layout reader to load
        from paperlib.widgets.live.figure import FigureModel as ChosenModel
    model = ChosenModel(subject, values)
    model.first_scene()
    return model


def answer(model: Model, events_json: str) -> str:
    """Return the model's answer to the events. An uploaded file comes in base 64."""
    events = json.loads(events_json)
    for event in events:
        if event.get("name") == "upload":
            event["value"]["content"] = base64.b64decode(event["value"]["content"])
    return json.dumps(model.answer(events), allow_nan=False)
