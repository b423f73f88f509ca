"""Compiles the kernels before the tests start. With no cache yet, each worker would compile them for itself."""

import slotproof

CELL = "30 kHz, DDDSU, sr_period 10, 3000 B"
QUEUE = {"traffic": {"arrivals": {"kind": "poisson", "interval": "50 ms"}}}

if __name__ == "__main__":
    slotproof.predict(CELL)
    slotproof.predict(CELL, QUEUE, "BLER 1%", samples=1000)
