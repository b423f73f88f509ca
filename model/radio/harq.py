"""How often a block is sent in one direction, and how likely each copy is to be the first that arrives."""

from dataclasses import dataclass
from functools import cached_property


def ways_of(direction: str) -> tuple[str, ...]:
    return ("UL", "DL") if direction == "RTT" else (direction,)


@dataclass(frozen=True)
class Harq:
    # For each copy, the chance that it fails if all before it did. The last value repeats. All are below 1.
    bler: tuple[float, ...] = (0.0,)
    rounds: int = 4
    # Copies in a round.
    repetitions: int = 1

    def bler_of(self, copy: int) -> float:
        return self.bler[min(copy, len(self.bler) - 1)]

    @cached_property
    def all_failed(self) -> list[float]:
        """The chance that the first 0, 1, 2, … copies all fail, up to the last copy that can be needed."""
        chances = [1.0]
        for copy in range(self.rounds * self.repetitions):
            chances.append(chances[-1] * self.bler_of(copy))
            if not self.bler_of(copy):
                break
        return chances

    @property
    def lost(self) -> float:
        return self.all_failed[-1]

    @cached_property
    def chances(self) -> tuple[float, ...]:
        """For a block that arrives, the chance that it does so with each copy. None is rounded to 0."""
        firsts = (failed * (1 - self.bler_of(copy)) for copy, failed in enumerate(self.all_failed[:-1]))
        return tuple(max(chance / (1 - self.lost), 1e-300) for chance in firsts)

    @property
    def errs(self) -> bool:
        return self.bler[0] > 0

    @property
    def retries(self) -> bool:
        """Whether a second round is ever needed."""
        return len(self.chances) > self.repetitions

    @cached_property
    def mean_rounds(self) -> float:
        """That are sent of a block, whether it arrives or not."""
        return sum(self.all_failed[: -1 : self.repetitions])
