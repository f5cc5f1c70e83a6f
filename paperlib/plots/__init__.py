"""Plots of layouts, patterns and weights, in one style. Each draws into the axes given."""

from .cuts import cut, patterns, polar
from .drawing import band, layouts, legend, panels, use_style, weights
from .space import solid, uv_map

__all__ = [
    "band",
    "cut",
    "layouts",
    "legend",
    "panels",
    "patterns",
    "polar",
    "solid",
    "use_style",
    "uv_map",
    "weights",
]
