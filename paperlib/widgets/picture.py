"""A scene as a still picture, for a stored notebook."""

import io

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..plots import drawing
from .live.scene import Json

# Hollow, and of another shape for each curve, so that dots which coincide all show.
_DOTS: Json = {"markerfacecolor": "none", "markersize": 5, "linestyle": "none"}


def picture(scene: Json) -> bytes:
    """Return a PNG of the layouts, the weights and the patterns."""
    with drawing.styled():
        figure = Figure(figsize=(8.8, 4), layout="constrained")
        axes = figure.subplot_mosaic("lp;ap;hp", width_ratios=[3, 5])
        layout, amplitude, phase, pattern = (axes[letter] for letter in "lahp")
        drawn_arrays = set()
        for curve in scene["curves"]:
            label = f"{curve['name']}. {curve['failure']}" if curve["failure"] else curve["name"]
            cut = curve["azimuths_deg"], curve["levels_db"]
            if curve["array"] is None:
                pattern.plot(*cut, label=label, **drawing.REFERENCE)
                continue
            (line,) = pattern.plot(*cut, label=label)
            marker = drawing.MARKERS[curve["style"] % len(drawing.MARKERS)]
            dots = _DOTS | {"color": line.get_color(), "marker": marker}
            numbers = np.arange(1, len(curve["amplitudes"]) + 1)
            amplitude.plot(numbers, curve["amplitudes"], **dots)
            phase.plot(numbers, curve["phases_deg"], **dots)
            if curve["array"] not in drawn_arrays:
                drawn_arrays.add(curve["array"])
                layout.plot(*np.transpose(scene["arrays"][curve["array"]]["positions"]), **dots)
        if scene["target_db"] is not None:
            pattern.axhline(scene["target_db"], color="0.2", linewidth=0.6)
        drawing.pattern_axes(pattern, scene["floor_db"], scene["stop_deg"])
        low, high = layout.get_ylim()
        layout.set(
            xlabel="x (wavelengths)", ylabel="y\n(wavelengths)", ylim=(low - 0.2, high + 0.2)
        )
        amplitude.set(ylabel="amplitude", ylim=(0, 1.1))
        phase.set(xlabel="element", ylabel="phase (°)", ylim=(-200, 200), yticks=(-180, 0, 180))
        for weights in amplitude, phase:
            weights.xaxis.set_major_locator(MaxNLocator(integer=True))
        if scene["curves"]:
            figure.legend(loc="outside upper center", ncols=3)
        png = io.BytesIO()
        figure.savefig(png, format="png", dpi=100, metadata={"Software": None})
    return png.getvalue()
