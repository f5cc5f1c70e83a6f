"""The text layer under every reader: from a file's bytes to headed columns, with their units.

Start reading at `cells.py`, which has the `Table` that all formats become. Text gets there through
`splitting.py`, and a workbook through `workbooks.py`; `foreign.py` names what we do not read. Then
`structure.py` tells a table's titles, header and rows apart.

Only `units.py` knows how a unit is spelt. `words.py` finds units in headings, `remarks.py` in
titles and comments, and `cell_units.py` in a table's own cells. `scales.py` finds the remarks that
give numbers a scale of their own. What a heading's other words mean is in `headers.py` for
layouts, and in `tables/headings.py` for weights, masks and patterns.
"""
