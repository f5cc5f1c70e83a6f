"""The library's messages for a reader who has sliders, and no arguments to set."""

import re

# An argument's name has an underscore, or follows "set".
_NAMES_AN_OPTION = re.compile(
    r"[a-z]_[a-z]|\b[Ss]et (columns|key|transpose|decimal|encoding|unit)"
    r"|[Uu]se (a|the) region"
)


def without_options(message: str, instead: str = "") -> str:
    """Drop the advice that names an argument; if there was any, end with `instead`."""
    plain = re.sub(r" \(see \w+\)|, or leave it out with \w+ below [\d.]*\d", "", message)
    kept: list[str] = []
    dropped = False
    for sentence in re.split(r"(?<=\.) (?=[A-Z])", plain):
        clauses = sentence.rstrip(".").split("; ")
        # The first clause of all states the fault, and may quote a file's own names.
        fit = [
            clause
            for order, clause in enumerate(clauses)
            if not (kept or order) or not _NAMES_AN_OPTION.search(clause)
        ]
        dropped |= len(fit) < len(clauses)
        kept += ["; ".join(fit) + "."] * any(fit)
    return " ".join(kept + [instead] * dropped).strip()
