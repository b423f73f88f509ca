"""Settings for the whole suite, and for the commands that it starts."""

import gc
import os

# The tests already fill the cores. Those about workers ask for them by number.
os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_finish():
    # The collector would otherwise go through all modules and the product's caches again and again.
    gc.freeze()
    gc.set_threshold(100_000, 20, 20)
