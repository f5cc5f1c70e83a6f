"""The convex problem behind a `Spec`, and its solution with a proof.

Start reading at `exchange.py`, which solves on a few directions, adds the pattern's true maxima,
and repeats. `problem.py` gives it a row for any point, and finds the maxima; `build_problem.py`
makes that problem. `working_set.py` holds the points, and `attempt.py` the result and its proof.
`minimax.py` solves each of the finite problems as a cone program.
`width_search.py` runs the exchange at several half-widths, to find the narrowest beam.

For the highest gain or directivity, `least_noise.py` takes the place of the exchange, and
`gain_search.py` that of the search over the half-width. `noise.py` says what they minimise.
"""
