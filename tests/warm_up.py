"""Compiles the kernels before the tests start. With no cache yet, each worker would compile them for itself."""

from concurrent.futures import ProcessPoolExecutor

import slotproof

CELL = "30 kHz, DDDSU, sr_period 10, 3000 B"


def compile_for(kind):
    traffic = {"traffic": {"arrivals": {"kind": kind, "interval": "50 ms"}}}
    if kind == "poisson":
        slotproof.predict(CELL, traffic, "BLER 1%, UL <= 90 ms at 90%", samples=1000)
    else:
        slotproof.solve(CELL, "UL <= 20 ms at 90%, k2 1..2")
        slotproof.predict(CELL, traffic)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(compile_for, ["poisson", "periodic"]))
