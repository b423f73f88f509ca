"""Coverage-guided fuzzing of one parser. In tests/, with atheris installed: python -m fuzz.hunt TARGET SECONDS

An input that fails, or passes 10 s or 1 GB, is saved in the current folder.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["slotproof.specs"]):
    from fuzz.parsers import SAMPLES, is_read


def main(target, seconds, *more):
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory() as corpus, tempfile.TemporaryDirectory() as folder:
        caps = [f"-max_total_time={seconds}", "-timeout=10", "-rss_limit_mb=1024", "-max_len=8000"]
        atheris.Setup(
            ["hunt", corpus, str(SAMPLES / target), *caps, *more], lambda data: is_read(target, data, Path(folder))
        )
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
