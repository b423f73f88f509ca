"""The stages of a search. A stage's key names its files in a resume directory, so it must never change."""

from typing import NamedTuple


class SearchStage(NamedTuple):
    key: str
    # What the user sees while it runs.
    title: str
    # Whether one feasible configuration in any of its pieces settles the user's question.
    decides: bool = False

    def part(self, key: str, title: str = "") -> "SearchStage":
        return self._replace(key=f"{self.key}: {key}", title=f"{self.title}: {title or key}")


SOLVING = SearchStage(key="Solving", title="Solving", decides=True)
OPTIMISING = SearchStage(key="Optimising", title="Optimising")
KEEPING_PATTERN = SearchStage(key="Keeping the pattern", title="Keeping the pattern")
BEST_RELIABILITY = SearchStage(key="Proving: best reliability", title="Proving: best reliability")
LEAST_BOUND = SearchStage(key="Proving: least bound", title="Proving: least bound")
SURVEYING = SearchStage(key="Surveying", title="Surveying")
FASTEST = SearchStage(key="Finding the fastest", title="Finding the fastest")
TRADING = SearchStage(key="Trading", title="Finding the front")
FILLING = SearchStage(key="Filling", title="Filling the cell")
# For searches too small to be stored or shown.
QUICK = SearchStage(key="", title="")


def sweeping(number: int, variants: int) -> SearchStage:
    which = "" if variants == 1 else f" {number} of {variants}"
    return SearchStage(key=f"Sweeping{which}", title=f"Sweeping{which}")
