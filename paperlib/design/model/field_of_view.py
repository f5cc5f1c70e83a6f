"""A field of view: the cone, fixed in space, within which sidelobes count."""

from dataclasses import replace

import numpy as np
import scipy

from ...core.checks import Floats
from ...core.directions import angles_deg, normalized, separation, unit_vectors
from ...core.regions import Region
from ...core.results import show_direction
from ...core.wording import term
from .request import Request

_SLACK_DEG = 1e-8  # so that a beam right on the field's edge is not refused for rounding
_LEAST_ARC = 1e-6  # radians
_NO_MIDDLE = 1e-6  # the cosine from the beams' middle to the furthest; with less, they span 180°
_CENTRE_DECIMALS = 10  # in degrees; it rids a default centre of the solver's rounding


def in_field_of_view(region: Region, request: Request) -> Region:
    """Return the part of a region that the request's field of view leaves."""
    radius_deg = request.field_of_view_deg
    centre_deg = request.field_of_view_center_deg
    if radius_deg is None:
        if centre_deg is not None:
            raise ValueError(
                f"{term('field_of_view_center_deg')} needs {term('field_of_view_deg')}"
            )
        return region

    if centre_deg is not None:
        off_centre_deg = np.degrees(separation(region.look, unit_vectors(*centre_deg)))
        if off_centre_deg > radius_deg + _SLACK_DEG:
            raise ValueError(
                f"the look direction lies outside the field of view: it is {off_centre_deg:.4g}° "
                f"from the centre, at {show_direction(*centre_deg)}, and "
                f"{term('field_of_view_deg')} is {radius_deg:g}°"
            )
    seen = region.seeing(radius_deg, centre_deg)
    if seen.view and seen.is_cut:
        _check_one_piece(seen, np.radians(request.scan_deg or 0))
    return seen


def _check_one_piece(cut: Region, scan: float) -> None:
    """Refuse a field that leaves nothing of a cut, or that comes in again at its other end."""
    first, last = cut.view_arc
    if last - first < _LEAST_ARC:
        raise ValueError(
            f"this field of view only touches the {cut.name} region; widen "
            f"{term('field_of_view_deg')}, or choose another {term('region')}"
        )
    if cut.extent == "plane" and cut.outer >= np.pi:
        return
    start, stop = replace(cut, view=None, outer=min(cut.outer + scan, np.pi)).arc
    if last - 2 * np.pi > start or first + 2 * np.pi < stop:
        raise ValueError(
            f"this {term('field_of_view_deg')} is so wide that it leaves two separate pieces of "
            f"the {cut.name} region; it is the angle from centre to edge, not the full width"
        )


def centred_on_beams(request: Request, looks_deg: Floats) -> Request:
    """Return it with its field of view about the middle of (B, 2) looks, unless it has a centre.

    The middle is the axis of the narrowest cone that holds them all. That axis passes through the
    point of their convex hull which is nearest to the origin.
    """
    if request.field_of_view_deg is None or request.field_of_view_center_deg is not None:
        return request
    looks = unit_vectors(*looks_deg.T)
    # Least ‖Σ sᵢûᵢ‖² + (Σ sᵢ - 1)², over shares s ≥ 0, gives a multiple of that point.
    shares, _ = scipy.optimize.nnls(np.vstack([looks.T, np.ones(len(looks))]), [0, 0, 0, 1])
    nearest = shares @ looks
    if np.linalg.norm(nearest) < _NO_MIDDLE:
        raise ValueError(
            "these beams span 180° or more, and so have no middle for the field of view; give "
            f"{term('field_of_view_center_deg')}"
        )
    azimuth, elevation = np.round(angles_deg(normalized(nearest)), _CENTRE_DECIMALS).tolist()
    return replace(request, field_of_view_center_deg=(azimuth, elevation))
