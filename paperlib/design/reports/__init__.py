"""One-page reports on results, drawn with Matplotlib.

Start reading at `report.py`, the page on one design. The other pages are `codebook.py`,
`placement.py`, `tolerance.py`, and the two in `spectrum.py`. A comparison and a monopulse pair have
one panel each, in `single_plots.py`.

`page.py` has what all pages share. The panels come from `cuts.py`, `maps.py`, `sweeps.py`,
`over_frequency.py` and `layout.py`. A panel of a pattern draws one `Case`, from `cases.py`.
"""
