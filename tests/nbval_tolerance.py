"""A pytest plugin: nbval compares printed decimals as numbers, and passes over progress bars.

Any value may lie on a rounding boundary, so a decimal may be off by one in its last place. A cell
tagged "tolerance-0.2" allows 0.2 more. Words and line breaks must be as stored; so must whole
numbers, unless a tag such as "counts-2" lets them be off by that many.
"""

import re
from decimal import Decimal
from functools import partial

from paperlib.paper.build import without_progress

DECIMAL = r"-?\d+\.\d+"
TOKEN = re.compile(rf"{DECIMAL}|\w+|\S|\n")  # no blanks: columns move with a number's length


def agree(text, stored, tags):
    tokens, expected = TOKEN.findall(text), TOKEN.findall(stored)
    return len(tokens) == len(expected) and all(
        one == two or are_close(one, two, tags) for one, two in zip(tokens, expected, strict=True)
    )


def are_close(one, two, tags):
    if one.isdecimal() and two.isdecimal():
        return abs(int(one) - int(two)) <= allowed("counts-", tags)
    if not (re.fullmatch(DECIMAL, one) and re.fullmatch(DECIMAL, two)):
        return False
    places = max(len(each.partition(".")[2]) for each in (one, two))  # NumPy drops final zeros
    return abs(Decimal(one) - Decimal(two)) <= Decimal(10) ** -places + allowed("tolerance-", tags)


def allowed(prefix, tags):
    return sum(Decimal(tag.removeprefix(prefix)) for tag in tags if tag.startswith(prefix))


def texts(output):
    """Return where an output keeps its texts, and their keys."""
    data = output.get("data")
    return (data, [key for key in data if key.startswith("text/")]) if data else (output, ["text"])


def compare(exactly, tags, outputs, stored):
    """Put the stored text in place of each that agrees with it, and leave the verdict to nbval."""
    outputs = without_progress(outputs)
    for output, old in zip(outputs, stored, strict=False):
        (found, keys), (expected, _) = texts(output), texts(old)
        for key in keys:
            if key in found and key in expected and agree(found[key], expected[key], tags):
                found[key] = expected[key]
    return exactly(outputs, stored)


def pytest_itemcollected(item):
    if item.path.suffix == ".ipynb":
        tags = item.cell.metadata.get("tags", [])
        item.compare_outputs = partial(compare, item.compare_outputs, tags)
