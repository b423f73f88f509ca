"""A long hunt. In tests/: python -m fuzz FIRST LAST"""

import argparse
import json
import sys
import time
import traceback
from collections import Counter

from fuzz.checks import CHECKS
from fuzz.questions import question


def main():
    parser = argparse.ArgumentParser(description="Holds the answers to random specs against plain simulation.")
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("last", type=int, help="the last seed")
    parser.add_argument("--minutes", type=float, default=float("inf"), help="stop after this much CPU time")
    arguments, tally = parser.parse_args(), Counter(specs=0, failures=0)
    for seed in range(arguments.first, arguments.last + 1):
        asked = question(seed)
        tally["specs"] += 1
        for check in CHECKS:
            try:
                tally.update(check(asked))
            except Exception:
                tally["failures"] += 1
                print(f"seed {seed}, {check.__name__}, {asked.options}\n{json.dumps(asked.source)}")
                print(traceback.format_exc(limit=-2), flush=True)
        if time.process_time() > 60 * arguments.minutes:
            break
    print(f"seeds {arguments.first} to {seed}:", ", ".join(f"{count:,} {name}" for name, count in tally.items()))
    return bool(tally["failures"])


if __name__ == "__main__":
    sys.exit(main())
