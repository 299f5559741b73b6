"""What the ring-model benchmarks share."""

import gc
import statistics
import time


def forget_everything():
    """Empty every cache in the package, so that no run profits from an earlier one."""
    for item in gc.get_objects():
        cached = type(item).__name__ == "_lru_cache_wrapper"
        if cached and item.__module__.startswith("deployplan"):
            item.cache_clear()


def seconds(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def cold_median(function, repeats=5):
    """The median time of `function(seed)`, with another seed and empty caches each time."""
    times = []
    for seed in range(1, repeats + 1):
        forget_everything()
        times.append(seconds(lambda seed=seed: function(seed)))
    return statistics.median(times)
