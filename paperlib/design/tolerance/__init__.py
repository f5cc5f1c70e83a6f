"""Will a design hold in a real build? A seeded Monte Carlo over errors and quantisation.

Start reading at `check.py`. It runs `trials.py` for weights, or `filter_trials.py` for filters,
once for each beam, and `result.py` holds what they find.
"""
