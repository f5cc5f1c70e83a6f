"""Which row is for which element: by name, by number or by position, and never against them."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ....core.checks import Floats, Indices
from ....core.wording import term

WAYS = "name", "index", "position", "order"
AS_BUILT = 0.45  # of the spacing, by which an element may lie from where it was designed


class Places(NamedTuple):
    """The rows' positions and the elements', on the same axes."""

    rows: Floats
    elements: Floats
    slack: float  # as a share of the distance to the nearest neighbour
    may_be_scaled: bool


def paired(
    names: Sequence[str], labels: Sequence[str] | None, places: Places | None, way: str | None
) -> tuple[Indices, str]:
    """Return each element's row, and words on how it was found. A `way` ignores the others."""
    in_order = np.arange(len(names))
    if way == "order":
        return in_order, "by order"
    labels = None if way == "position" else labels
    places = places if way in (None, "position") else None
    if way and labels is None and places is None:
        raise ValueError(f"it has no column by which to pair by {way}")
    by_label = None if labels is None else _by_label(names, labels, way)
    is_named = by_label is not None and by_label[1] == "by name" and not _only_count(names)
    if places is not None:
        if by_label is not None and _fit(places, by_label[0]):
            return by_label[0], f"{by_label[1]} and position"
        order = by_position(places)
        if order is None and is_named and places.may_be_scaled and by_label is not None:
            return by_label
        if order is None:
            raise _unpaired("its positions are not the layout's", "name" * bool(by_label), "order")
        if by_label is not None and (is_named or not _only_count(labels or ())):
            raise _unpaired(
                "its names and its positions pair the rows differently", "name", "position"
            )
        if len(np.unique(places.elements, axis=0)) == len(names):  # else they do not tell all apart
            return order, "by position"
    if by_label is not None:
        return by_label
    if labels is None or (_only_count(names) and _may_be_in_order(labels) and not way):
        return in_order, "by order"
    if _by_label(names, labels, "name") and _by_label(names, labels, "index"):
        problem = "its numbers may be those in the layout's names, or may count the layout's rows"
        raise _unpaired(problem, "name", "index")
    raise _unpaired(_misfit(names, labels), "order")


def by_position(places: Places) -> Indices | None:
    """Return each element's row, if each has one near it."""
    if _fit(places, in_order := np.arange(len(places.rows))):
        return in_order
    for rows in _alignments(places):
        order = scipy.spatial.KDTree(rows).query(places.elements)[1]
        if len(set(order)) == len(order) and _fit(places, order):
            return np.asarray(order)
    return None


def _unpaired(problem: str, *ways: str) -> ValueError:
    choices = " or ".join(filter(None, ways))
    return ValueError(f"{problem}; if that is as meant, set {term('pair_by')} to {choices}")


def _key(name: str) -> str:
    """Return a name without its case, its blanks, a guard, and the mode that HFSS appends."""
    return re.sub(r"^'|\s+|:1$", "", name.casefold())


def _only_count(names: Sequence[str]) -> bool:
    """Tell whether names say nothing but the order, as those of a layout without names."""
    return list(names) in ([str(n + start) for n in range(len(names))] for start in (0, 1))


def _varying(names: Sequence[str]) -> list[tuple[int, ...]] | None:
    """Return the numbers in which names differ, if they differ in nothing else."""
    parts = [re.split(r"(\d{1,9})", _key(name).removesuffix(".0")) for name in names]
    if len({tuple(each[::2]) for each in parts}) > 1:
        return None
    columns = zip(*(map(int, each[1::2]) for each in parts), strict=True)
    return list(zip(*(each for each in columns if len(set(each)) > 1), strict=True))


def _numbers_in(names: Sequence[str]) -> list[int] | None:
    """Return the numbers of names that differ in one number only, such as Port1_T1 and Port2_T1."""
    found = _varying(names)
    return [each[0] for each in found] if found and len(found[0]) == 1 else None


def _may_be_in_order(labels: Sequence[str]) -> bool:
    """Tell whether labels, such as A[1,2], say nothing against the order of their rows."""
    if (found := _varying(labels)) is None:
        return len(set(labels)) == len(labels)
    turned = [each[::-1] for each in found]
    return found == sorted(set(found)) or turned == sorted(set(turned))


def _by_label(
    names: Sequence[str], labels: Sequence[str], way: str | None
) -> tuple[Indices, str] | None:
    for key in (str, _key) * (way != "index"):
        if list(map(key, names)) == list(map(key, labels)):
            return np.arange(len(names)), "by name"
        rows = {key(label): row for row, label in enumerate(labels)}
        if len(rows) == len(names) and rows.keys() == set(map(key, names)):
            return np.array([rows[key(name)] for name in names]), "by name"
    numbers, own = _numbers_in(labels), _numbers_in(names)
    if numbers is None or len(set(numbers)) < len(numbers):
        return None
    order, count = np.argsort(numbers), len(names)
    counts_up = sorted(numbers) in (list(range(count)), list(range(1, count + 1)))
    if way == "index" or own is None or own == sorted(own):
        return (order, "by number") if counts_up or sorted(numbers) == own else None
    # A bare number may count the layout's rows, or be the number in a name.
    is_bare = all(map(str.isdecimal, labels))
    if sorted(own) == sorted(numbers) and (way == "name" or not (is_bare and counts_up)):
        return order[np.argsort(np.argsort(own))], "by number"
    return (order, "by number") if is_bare and counts_up and max(own) > count else None


def _misfit(names: Sequence[str], labels: Sequence[str]) -> str:
    label, count = Counter(labels).most_common(1)[0]
    if count > 1:
        return f"{count} of its rows are for {label!r}"
    known = set(map(_key, names))
    strange = next((each for each in labels if _key(each) not in known), label)
    return f"its row {strange!r} names no single element of the layout ({names[0]} to {names[-1]})"


def _alignments(places: Places) -> list[Floats]:
    """Return the rows' positions as they are, about the layout's centre, and at its scale."""
    rows, elements = places.rows, places.elements
    centred, middle = rows - rows.mean(axis=0), elements.mean(axis=0)
    scale = np.linalg.norm(elements - middle) / (np.linalg.norm(centred) + 1e-300)
    return [rows, middle + centred] + [middle + scale * centred] * bool(
        places.may_be_scaled and scale > 1e-9
    )


def _fit(places: Places, order: Indices) -> bool:
    """Tell whether each element's row lies near it."""
    distinct = np.unique(places.elements.round(12), axis=0)
    gaps = scipy.spatial.KDTree(distinct).query(places.elements, k=2)[0][:, 1]
    reach = places.slack * np.where(np.isfinite(gaps), gaps, 1e-6)
    misses = (np.linalg.norm(each[order] - places.elements, axis=1) for each in _alignments(places))
    return any((each <= reach).all() for each in misses)
