"""The explorer's arrays: reshaping one with the sliders, and what to say of one."""

import numpy as np

from ...analysis.metrics import broadside
from ...core.checks import Floats
from ...core.geometry import FLAT_WAVELENGTHS, principal_axes, shape_of
from ...core.pattern import Manifold

MOST_ELEMENTS = 64
MOST_WAVELENGTHS = 60  # beyond these two, the view no longer follows a drag
_WIDEST_BENT_LINE = 0.4  # wavelengths across; the paper's arrays are within 0.3
_NEARLY_ALONG_X = np.cos(np.radians(10))  # offsets alone tilt the long axis by less
_STRAIGHT = 1e-9  # wavelengths


def check_size(positions: Floats) -> None:
    """Refuse an array that is too large to explore."""
    span = Manifold.centred(positions).span
    if len(positions) > MOST_ELEMENTS or span > MOST_WAVELENGTHS:
        raise ValueError(
            f"this array has {len(positions)} elements over {span:.4g} wavelengths, and the "
            f"explorer takes up to {MOST_ELEMENTS} over {MOST_WAVELENGTHS}. "
            "Check the wavelength, or use 'paperlib design'"
        )


def resampled(positions: Floats, count: int) -> Floats:
    """Return `count` elements along the same outline, with the same mean spacing and middle."""
    if count == len(positions):
        return positions
    if not _is_single_file(positions):
        raise ValueError(
            "the number of elements can be changed only for a line in the xy-plane. "
            f"Set it back to {len(positions)}"
        )
    axis = _long_axis(positions)
    in_order = positions[np.argsort(positions @ axis)]
    places = np.linspace(0, len(positions) - 1, count)
    points = np.column_stack(
        [np.interp(places, np.arange(len(positions)), column) for column in in_order.T]
    )
    along = points @ axis
    from_middle = along - (along[0] + along[-1]) / 2
    stretch = (count - 1) / (len(positions) - 1)
    return points + np.outer((stretch - 1) * from_middle, axis)


def _long_axis(positions: Floats) -> Floats:
    """Return the way that a line runs: along x, unless it is plainly turned."""
    (axis, *_), widths = principal_axes(positions)
    is_bent_along_x = abs(axis[0]) > _NEARLY_ALONG_X and widths[1] > _STRAIGHT
    return np.array([1.0, 0, 0]) if is_bent_along_x else axis * np.copysign(1, axis[0])


def offset_of(positions: Floats, axis_y: float) -> float:
    """Return the greatest distance along y from the array's axis."""
    return float(np.abs(positions[:, 1] - axis_y).max())


def with_offset(positions: Floats, axis_y: float, offset: float) -> Floats:
    """Scale the distances from the axis to this offset; those of a straight line alternate."""
    own = offset_of(positions, axis_y)
    points = positions.copy()
    if own > _STRAIGHT:
        points[:, 1] = axis_y + offset * (positions[:, 1] - axis_y) / own
    else:
        from_the_left = np.argsort(positions[:, 0], kind="stable")
        points[from_the_left, 1] = axis_y + offset * (-1.0) ** np.arange(len(positions))
    return points


def one_cut_warning(positions: Floats, sidelobe_db: float) -> str:
    """Say what the explorer leaves out of an array that is more than a bent line, if it is."""
    if _is_single_file(positions):
        return ""
    kind = {
        "line": "This line leaves the xy-plane",
        "plane": "This array is a flat panel",
        "volume": "This array fills a volume",
    }[shape_of(positions)]
    azimuth_deg, elevation_deg = broadside(positions)
    return (
        f"{kind}, but the explorer designs and measures only one cut: azimuth 0° to 180°, at "
        "elevation 0. No other direction is controlled. To design the whole beam that it faces, "
        f"call pl.optimize(positions, {-abs(sidelobe_db):g}, azimuth_deg={azimuth_deg:.4g}, "
        f'elevation_deg={round(elevation_deg, 2):zg}, region="front").'
    )


def _is_single_file(positions: Floats) -> bool:
    """Tell whether the elements follow each other in the xy-plane, as in the paper's arrays."""
    if np.ptp(positions[:, 2]) > FLAT_WAVELENGTHS:
        return False
    if shape_of(positions) == "line":
        return True
    axes, (length, width, _) = principal_axes(positions)
    gaps = np.diff(np.sort(positions @ axes[0]))
    has_rows = np.mean(gaps < 0.1 * gaps.mean()) > 0.25  # many elements stand side by side
    return not (has_rows or width > _WIDEST_BENT_LINE or width > length / 4)
