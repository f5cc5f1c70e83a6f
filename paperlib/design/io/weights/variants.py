"""A stored spec for another request, or with its elements in another order.

Most of a `Spec` is derived from its array and its region, so it is prepared anew. Only the outline
of its main lobe is carried over, since that is the design's outcome and no part of the request.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....core.checks import Floats, Indices
from ...model.charts import Chart, Pair
from ...model.main_lobe import Ellipse
from ...model.preparing import spec_to_measure
from ...model.request import Request
from ...model.spec import Spec


@dataclass(frozen=True, eq=False)
class LobeOutline:
    """What an elliptical main lobe keeps, whatever the array and the ranges."""

    chart: Chart
    sizes: Pair


def with_outline(spec: Spec, outline: LobeOutline | None) -> Spec:
    """Return it with the level counted outside that main lobe, if there is one."""
    if outline is None:
        return spec
    unit_ellipse = Ellipse.on(outline.chart, spec.positions[spec.live], spec.ranges)
    return spec.outside(replace(unit_ellipse, sizes=outline.sizes))


def varied(spec: Spec, positions: Floats, request: Request) -> Spec:
    """Return the spec for these positions and this request, with the same main lobe."""
    lobe = spec.main_lobe
    outline = LobeOutline(lobe.chart, lobe.sizes) if isinstance(lobe, Ellipse) else None
    return with_outline(spec_to_measure(positions, request), outline)


def reordered(spec: Spec, order: Indices) -> Spec:
    """Return it with its elements in another order."""
    return varied(spec, spec.positions[order], in_order(spec.request, order))


def in_order(request: Request, order: Indices) -> Request:
    """Return a request whose element n is the former element `order[n]`."""
    return replace(
        request,
        dead=np.argsort(order)[np.array(request.dead, dtype=int)],
        element=_picked(request.element, order),
        calibration=_picked(request.calibration, order),
        delays=_picked(request.delays, order),
        subarrays=_picked(request.subarrays, order),
    )


def _picked(value: Any, order: Indices) -> Any:
    """Reorder a list with an entry for each element. What all elements share stays as it is."""
    if isinstance(value, list | tuple) and len(value) > 1:
        return [value[index] for index in order]
    return value
