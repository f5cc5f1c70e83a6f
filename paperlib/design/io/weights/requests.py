"""The request behind stored weights, as one JSON text and back.

Each option of a `Request` is stored under the key that it declares, and docs/weights-files.md lists
those. Two more keys hold the design's main lobe, and the elements' places. In a file of several
frequencies or beams, the keys whose values differ are listed for each one, under "by_frequency" or
"by_beam".
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....core.checks import Floats, as_positive, as_reals
from ....core.directions import angles_deg, normalized, tangents, unit_vectors
from ....core.elements import Element
from ....core.formulas import Cosine, Dipole, cosine_element, dipole_element
from ....core.regions import Region
from ...model.charts import Angles, Chart, Cosines
from ...model.hardware import Hardware
from ...model.limits import Limit, Sector
from ...model.main_lobe import Ellipse
from ...model.options import Option
from ...model.preparing import spec_to_measure
from ...model.request import OPTIONS, Request
from ...model.spec import Spec
from ..tables.pairing import AS_BUILT, Places, by_position
from .sampled_levels import SampledLevel, is_on_horizon, sampled
from .variants import LobeOutline, in_order, with_outline

# Every request has these keys. Any other is left out while its option has the default.
_ALWAYS = (
    "beam", "pin_peak", "difference_axis", "azimuth_deg", "elevation_deg", "region", "outer_deg",
    "band", "scan_deg", "element", "sectors", "limits", "nulls_deg", "dead", "floor_db",
    "target_db", "half_widths_deg", "half_power_deg",
)  # fmt: skip
_COMES_WITH = {"seed": "hardware", "steer_elements": "subarrays"}  # and only with that
_IN_METADATA = ("azimuth_deg", "elevation_deg", "region", "outer_deg", "scan_deg")
_ONLY_IN_THE_REQUEST = {"calibration", "field_of_view_deg"}  # the metadata merely mention them
_LIMIT_SIDES = ("lower_db", "upper_db")
_CHARTS: dict[str, type[Chart]] = {"angles": Angles, "cosines": Cosines}
_FORMULAS: dict[str, Any] = {"cosine": cosine_element, "dipole": dipole_element}

# An edited text can hold any JSON in any place, and these are the ways in which using it fails.
_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, RecursionError)

_PLACE_DECIMALS = 5  # of the array's size; the places only have to tell the elements apart
_AXIS_TOLERANCE = 1e-3  # on the dot products of axes that should be orthonormal
_ALONG_THE_LOOK = 1e-6  # a unit vector with less than this across the look direction lies along it


# Writing


def request_text(specs: Sequence[Spec], series: str = "") -> str:
    """Return one request; or several with the same limits, whose differences go under `series`."""
    requests = [_entries(spec) for spec in specs]
    first, *others = requests
    shared = {
        key: value
        for key, value in first.items()
        if all(key in other and other[key] == value for other in others)
    }
    on_horizon = all(is_on_horizon(spec.region) for spec in specs)
    shared["limits"] = [_limit_entries(limit, on_horizon) for limit in specs[0].limits]
    if others:
        shared[series] = [
            {key: value for key, value in request.items() if key not in shared}
            for request in requests
        ]
    return _text(shared)


def one_of(text: str, series: str, index: int) -> str:
    """Return one request of several. A damaged text stays as it is, for `spec_in` to refuse."""
    try:
        entries = json.loads(text)
        own = entries.pop(series)[index]
        return _text(entries | own)
    except _DAMAGE:
        return text


def _text(entries: dict[str, Any]) -> str:
    return json.dumps(entries, separators=(",", ":"), default=lambda array: array.tolist())


def _entries(spec: Spec) -> dict[str, Any]:
    """Return all of a request but its limits."""
    request = spec.request
    entries = {
        option.file_key: getattr(request, option.name)
        for option in OPTIONS
        if option.file_key and _is_stored(request, option)
    }
    del entries["limits"]
    if request.beam != "sum":
        entries["pin_peak"] = None

    # The values that are more than numbers and words
    entries["element"] = _element_entries(request.element)
    entries["sectors"] = [vars(sector) for sector in request.sectors]
    if request.hardware:
        entries["hardware"] = vars(request.hardware)
    if spec.calibration is not None:
        entries["calibration"] = spec.calibration.view(float).reshape(-1, 2).tolist()

    entries["main_lobe"] = _main_lobe_entries(spec)
    # These go by the elements' order, which is lost if someone sorts the file's rows.
    has_lists = spec.subarrays or request.delays or isinstance(entries["element"], list)
    if has_lists or spec.calibration is not None or not spec.live.all():
        entries["places"] = _relative(spec.positions).round(_PLACE_DECIMALS).tolist()
    return entries


def _is_stored(request: Request, option: Option) -> bool:
    if option.file_key in _ALWAYS:
        return True
    if option.name in _COMES_WITH:
        return getattr(request, _COMES_WITH[option.name]) is not None
    return bool(getattr(request, option.name) != option.default)


def _main_lobe_entries(spec: Spec) -> dict[str, Any] | None:
    lobe = spec.main_lobe
    if not isinstance(lobe, Ellipse):
        return None
    return {
        "chart": next(name for name, kind in _CHARTS.items() if isinstance(lobe.chart, kind)),
        "axes": lobe.chart.axes.tolist(),
        "sizes": list(lobe.sizes),
    }


def _element_entries(element: Element) -> Any:
    """Return a formula's arguments, or a list of such; None for any other pattern."""
    if isinstance(element, list | tuple):
        listed = [_element_entries(pattern) for pattern in element]
        return listed if all(listed) else None
    if isinstance(element, Cosine):
        azimuth, elevation = angles_deg(element.facing)
        return {
            "kind": "cosine",
            "power": element.power,
            "azimuth_deg": float(azimuth),
            "elevation_deg": float(elevation),
        }
    if isinstance(element, Dipole):
        return {"kind": "dipole", "axis": element.axis.tolist(), "length": element.length}
    return None


def _limit_entries(limit: Limit, on_horizon: bool) -> dict[str, Any]:
    entries = dict(vars(limit))
    for side in _LIMIT_SIDES:
        level = getattr(limit, side)
        if callable(level):
            entries[side] = sampled(limit, level, horizon_only=on_horizon)
    return entries


def _relative(positions: Floats) -> Floats:
    """Return the positions without their origin and their scale."""
    centred = positions - positions.mean(axis=0)
    return centred / np.abs(centred).max()


# Reading


def spec_in(metadata: Mapping[str, Any], positions: Floats) -> Spec:
    """Return a file's request; or what the other keys tell of it, if it has none."""
    has_request = "request" in metadata
    if not has_request and metadata.keys() & _ONLY_IN_THE_REQUEST:
        raise ValueError(
            "the weights file has lost its request, which held its calibration or its field of "
            "view. Write the file again"
        )
    try:
        if has_request:
            return _from_entries(json.loads(metadata["request"]), positions)
        return _from_metadata(metadata, positions)
    except _DAMAGE as error:
        part = "request" if has_request else "metadata"
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        message = f"the weights file's {part} is damaged ({cause}). Write the file again"
        if has_request and not metadata.keys() & _ONLY_IN_THE_REQUEST:
            message += ", or take its request out to measure without that"
        raise ValueError(message) from None


def _from_entries(entries: dict[str, Any], positions: Floats) -> Spec:
    for noun in ("frequency", "beam"):
        if f"by_{noun}" in entries:  # `one_of` could not pick from the list
            raise ValueError(f"it lacks this {noun}")
    request = _request(entries)
    if "places" in entries:
        request = _in_the_rows_order(request, entries["places"], positions)

    look = unit_vectors(request.azimuth_deg, request.elevation_deg)
    if request.beam == "difference":
        _at_right_angles(request.difference_axis, look)
    outline = _outline(entries["main_lobe"], look)
    return with_outline(spec_to_measure(positions, request), outline)


def _request(entries: dict[str, Any]) -> Request:
    values = {
        option.name: entries[option.file_key]
        for option in OPTIONS
        if option.file_key in _ALWAYS or option.file_key in entries
    }
    values["pin_peak"] = bool(values["pin_peak"])
    values["element"] = _element(values["element"])
    values["sectors"] = [Sector(**sector) for sector in values["sectors"]]
    values["limits"] = [_limit(limit) for limit in values["limits"]]
    if "hardware" in values:
        values["hardware"] = Hardware(**values["hardware"])
    if "calibration" in values:
        values["calibration"] = as_reals("calibration", values["calibration"]) @ (1, 1j)
    return Request(**values)


def _in_the_rows_order(request: Request, places: Any, positions: Floats) -> Request:
    """Return it with what is listed by element in the order that the file's rows have now."""
    original = as_reals("places", places)
    if original.shape != positions.shape:
        raise ValueError("its places are not one for each element")
    order = by_position(Places(original, _relative(positions), AS_BUILT, may_be_scaled=False))
    if order is None:  # the positions have been edited, and so tell nothing of the order
        return request
    return in_order(request, order)


def _outline(entries: dict[str, Any] | None, look: Floats) -> LobeOutline | None:
    if not entries:
        return None
    first, second = (as_positive("the main lobe's size", size) for size in entries["sizes"])
    axes = _at_right_angles(*entries["axes"]).reshape(2, 3)
    chart = _CHARTS[entries["chart"]](look, axes)
    return LobeOutline(chart, (first, second))


def _at_right_angles(*vectors: Any) -> Floats:
    rows = as_reals("an axis", vectors)
    if not np.allclose(rows @ rows.T, np.eye(len(rows)), atol=_AXIS_TOLERANCE):
        raise ValueError("its axes are not unit vectors at right angles")
    return rows


def _element(entries: Any) -> Any:
    if entries is None:
        return None
    if isinstance(entries, list):
        return [_element(listed) for listed in entries]
    if entries["kind"] == "oriented cosine":  # as release ae15ebf wrote one from `oriented`
        return _element(entries | {"kind": "cosine"})
    formula = _FORMULAS[entries.pop("kind")]
    return formula(**entries)


def _limit(entries: dict[str, Any]) -> Limit:
    sampled_sides = [side for side in _LIMIT_SIDES if isinstance(entries[side], dict)]
    levels = {side: SampledLevel.checked(entries[side]) for side in sampled_sides}
    return Limit(**entries | levels)


# Reading a file that has no request


def _from_metadata(metadata: Mapping[str, Any], positions: Floats) -> Spec:
    """Rebuild all but the sectors and limits. Without those, a shaped beam is a single one."""
    given = {name: metadata[name] for name in _IN_METADATA if name in metadata}
    if "band_low_multiple" in metadata:
        given["band"] = metadata["band_low_multiple"], metadata["band_high_multiple"]
    request = Request(**given, distance=metadata.get("distance_wavelengths")).for_measuring()
    spec = spec_to_measure(positions, request)
    request = spec.request  # with its region settled

    if "beam" in metadata:  # a sum beam's file has no such key
        azimuth = metadata["beam_azimuth_deg"]
        elevation = metadata["beam_elevation_deg"]
        if metadata["beam"] != "difference":
            at_its_top = replace(request, azimuth_deg=azimuth, elevation_deg=elevation)
            return spec_to_measure(positions, at_its_top)
        axis = _difference_axis(spec.region, unit_vectors(azimuth, elevation))
        request = replace(request, beam="difference", difference_axis=axis)

    # An ellipse's axes are not known, so the cone around it stands in. Lobes within it still count.
    request = replace(request, half_width_deg=metadata.get("half_width_deg") or None)
    spec = spec_to_measure(positions, request)
    return spec.outside(spec.ellipse()) if spec.half_widths_deg else spec


def _difference_axis(region: Region, peak: Floats) -> Floats:
    """Of the planes that a difference beam can be asked for, return the one that holds its peak."""
    if region.is_cut:
        axes = region.ways
    else:
        look = region.look
        axes = np.vstack([tangents(look), np.eye(3)])
        axes -= np.outer(axes @ look, look)
        axes = normalized(axes[np.linalg.norm(axes, axis=1) > _ALONG_THE_LOOK])
    return axes[np.abs(axes @ peak).argmax()]
