"""Keeping recent designs, so that a drag recomputes only the array that moves."""

from __future__ import annotations

import pickle
from collections.abc import Callable
from functools import lru_cache, wraps
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_MOST_KEPT = 32


def remembered(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Return a function that gives its recent results again, if the arguments are the same.

    Unlike `functools.lru_cache`, it takes arrays. Use it on `synthesize` where `sliders` shows
    several arrays. The arguments must be such as `pickle` can store.

    >>> ones = remembered(lambda values: [1] * len(values))
    >>> ones([0.0, 0.5]) is ones([0.0, 0.5])
    True
    """

    @lru_cache(_MOST_KEPT)
    def result_for(stored_call: bytes) -> Result:
        arguments, keywords = pickle.loads(stored_call)
        return function(*arguments, **keywords)

    @wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        return result_for(pickle.dumps((arguments, keywords)))

    return call
