"""The verdicts, and the Markdown page that lists them."""

from collections import Counter
from typing import NamedTuple

from ...targets import READINGS
from .bench import DRAWS, Bench, NotConverged
from .statements import CLAIMS, Claim

_MEANINGS = {
    "predicted": "It holds under every reading, and we chose nothing with it in view.",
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

The paper gives its targets no phases, so each statement is tested under all three
[readings](reconstruction.md#the-reading). The measurement is for the figure's own: `sign` for
Figs. 4, 6 and 9, else `keep`. We chose those by these results, so a statement that needs its
reading is fitted. A pattern that does not converge supports no statement.

Unless a row says otherwise, the level is -20 dB and a width is the half-power width. Lengths are
in wavelengths. The depth of a minimum is measured from the sidelobe level. Random samples use
seeds 0 to {DRAWS - 1}, none left out.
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
    measured, holds = findings[claim.reading]
    if not holds:
        return Judgement(measured, "differs", holds_under)
    chosen = claim.chosen or ("the reading" if holds_under != READINGS else "")
    return Judgement(measured, "fitted" if chosen else "predicted", holds_under, chosen)


def _row(claim: Claim, found: Judgement) -> str:
    verdict = found.verdict.replace("differs", "**differs**") + f": {found.chosen}" * bool(
        found.chosen
    )
    under = "all" if found.holds_under == READINGS else ", ".join(found.holds_under) or "none"
    under = "" if found.verdict == "uncheckable" else under
    return f"| {claim.where} | {claim.statement} | {found.measured} | {verdict} | {under} |"


def page() -> str:
    """Return the page."""
    judged = [judge(claim) for claim in CLAIMS]
    verdicts = Counter(each.verdict for each in judged)
    readings = Counter(reading for each in judged for reading in each.holds_under)
    lines = [
        _INTRODUCTION,
        f"| Verdict | Of {len(CLAIMS)} | Meaning |",
        "|---|---|---|",
        *(f"| {name} | {verdicts[name]} | {meaning} |" for name, meaning in _MEANINGS.items()),
        "",
        "With one reading for all figures, this many would hold: "
        + ", ".join(f"{readings[name]} with `{name}`" for name in READINGS)
        + ".",
        "",
        "| Where | The paper says | We measure | Verdict | Holds under |",
        "|---|---|---|---|---|",
        *map(_row, CLAIMS, judged),
    ]
    return "\n".join(lines) + "\n"
