"""Plots of layouts, patterns and weights, in one style. Each draws into the axes given."""

from .drawing import band, layouts, legend, panels, patterns, use_style, uv_map, weights

__all__ = ["band", "layouts", "legend", "panels", "patterns", "use_style", "uv_map", "weights"]
