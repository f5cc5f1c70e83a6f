"""The verdicts, and the Markdown page that lists them."""

from collections import Counter
from typing import NamedTuple

from ...targets import READINGS
from .bench import DRAWS, Bench, NotConverged
from .statements import CLAIMS, Claim

READING = "extrema"  # that of the figures
_MEANINGS = {
    "predicted": "It holds, and we chose nothing but the reading with it in view.",
    "fitted": "It holds, but we chose something with it in view; so it is no evidence for us.",
    "differs": "It does not hold for our reconstruction.",
    "uncheckable": "The text does not give enough to test it.",
}
_INTRODUCTION = f"""# The paper's claims

Each checkable statement of Miller (2018), in our words, beside what we measure. `make claims`
writes this page from `paperlib/paper/claims/`, and a test keeps it current.

We had the paper's text, but neither its pictures nor most of its coordinates. So a verdict on any
array but the uniform one is a verdict on [**our reconstruction**](reconstruction.md). Where the
paper says "similar" or "slight", the threshold in brackets is ours.

Every measurement and verdict is for one [reading](reconstruction.md#the-reading) of the method,
`{READING}`, which follows the text to the letter. We preferred it to three others because more
statements hold under it, so the last column says under which readings each one holds. An iteration
*stops* or *fails* by the paper's rule, on the samples, and one that fails supports no statement.
Many that stop have a poor pattern: a level is *reached* only if the true top of every sidelobe is
within 0.05 dB of it.

Unless a row says otherwise, the level is -20 dB and a width is the half-power width. Lengths are
in wavelengths. Iterations are counted as the paper numbers its patterns, from 1 for the starting
one. The depth of a minimum is measured from the lower lobe beside it, and a dip of less than 1 dB
parts no lobes, since a reader of the plot would hardly see it. The supergain ratio is the sum of
the squared weights over the mean power on the sphere. Random samples use seeds 0 to
{DRAWS - 1}, none left out.
"""


class Judgement(NamedTuple):
    """A claim's outcome: the measurement, and the readings under which it holds."""

    measured: str
    verdict: str
    holds_under: tuple[str, ...] = ()
    chosen: str = ""


def judge(claim: Claim) -> Judgement:
    """Test a claim under every reading."""
    if isinstance(claim.test, str):
        return Judgement(claim.test, "uncheckable")
    findings = {}
    for reading in READINGS:
        try:
            findings[reading] = claim.test(Bench(reading))
        except NotConverged:
            findings[reading] = "The iteration does not converge.", False
    holds_under = tuple(reading for reading in READINGS if findings[reading][1])
    measured, holds = findings[READING]
    if not holds:
        return Judgement(measured, "differs", holds_under)
    return Judgement(measured, "fitted" if claim.chosen else "predicted", holds_under, claim.chosen)


def _row(claim: Claim, found: Judgement) -> str:
    verdict = found.verdict.replace("differs", "**differs**") + f": {found.chosen}" * bool(
        found.chosen
    )
    if found.verdict == "predicted" and found.holds_under != READINGS:
        verdict += ", given the reading"
    under = "all" if found.holds_under == READINGS else ", ".join(found.holds_under) or "none"
    under = "" if found.verdict == "uncheckable" else under
    return f"| {claim.where} | {claim.statement} | {found.measured} | {verdict} | {under} |"


def page() -> str:
    """Return the page."""
    judged = [judge(claim) for claim in CLAIMS]
    verdicts = Counter(each.verdict for each in judged)
    readings = Counter(reading for each in judged for reading in each.holds_under)
    robust = sum(each.verdict == "predicted" and each.holds_under == READINGS for each in judged)
    lines = [
        _INTRODUCTION,
        f"| Verdict | Of {len(CLAIMS)} | Meaning |",
        "|---|---|---|",
        *(f"| {name} | {verdicts[name]} | {meaning} |" for name, meaning in _MEANINGS.items()),
        "",
        f"Of the predicted statements, {robust} hold under all four readings. The others "
        "helped us to choose the reading, so they are weaker evidence. "
        "Of all the statements, this many hold: "
        + ", ".join(f"{readings[name]} with `{name}`" for name in READINGS)
        + ".",
        "",
        "| Where | The paper says | We measure | Verdict | Holds under |",
        "|---|---|---|---|---|",
        *map(_row, CLAIMS, judged),
    ]
    return "\n".join(lines) + "\n"
