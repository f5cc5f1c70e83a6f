"""What given weights make of a request: the sidelobe level, its worst point, and the margins.

Every level that the tool reports comes from `evaluate.py`, so start reading there. Only for the
paper's own case, a cut with no further option, does `measure` use `paperlib/analysis` instead.

- `lobes.py` says which maxima are sidelobes, by the rule in `lobe_rule.py`. Over a band or a
  scan, `following.py` follows those that merge into the main lobe.
- `peak_search.py` finds the maxima on one patch, from the `crests.py` of the `grids.py`, and
  `region_search.py` those of the whole region. A cut at one setting has `cut_search.py`.
- `needles.py` and `weak_settings.py` each guard against one rare feature of a pattern.
- `measurement.py` stands behind `measure`.

The search has many special cases. A comment that ends in Case: "..." names a request in
tests/referee/hard_cases.jsonl that goes wrong without the special case.
"""
