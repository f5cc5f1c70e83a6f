"""The functions that design weights, and the results that they hand back."""
