"""Level and beam width against frequency and steering angle."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ...analysis.metrics import Measurement
from ...core.checks import Floats
from ..sweeps import against_frequency, against_scan


def draw_sweeps(axes: Sequence[Axes], measured: Measurement) -> None:
    """Fill two axes for a band, and two for a scan range: the level, and then the width."""
    sweeps = []
    if measured.band:
        sweeps.append(("multiple of the frequency", *against_frequency(measured)))
    if measured.scan_deg:
        sweeps.append(("steering (degrees)", *against_scan(measured)))
    for (label, x, levels, widths), left, right in zip(sweeps, axes[::2], axes[1::2], strict=True):
        curve(left, x, levels, "Peak sidelobe", label, "dB")
        curve(right, x, widths, "Half-power width", label, "degrees")


def curve(
    ax: Axes, x: Floats, values: Floats | Sequence[float | None], title: str, xlabel: str, unit: str
) -> None:
    """Draw one figure of merit, on a scale that does not magnify a constant's rounding."""
    y = np.array(values, dtype=float)
    ax.plot(x, y, marker="o", markersize=2.5)
    ax.set(title=title, xlabel=xlabel, ylabel=unit)
    low, high = ax.get_ylim()
    if high - low < (least := 2 if unit == "dB" else 0.05 * high):
        ax.set_ylim((low + high - least) / 2, (low + high + least) / 2)
