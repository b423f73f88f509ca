"""What latency is traded against: a share, a throughput or a period. The members of a class can differ in it."""

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.frame import Special
from slotproof.model.radio.throughput import configured_mbps, counts_of, frame_mbps
from slotproof.model.sampled.simulate import Simulator
from slotproof.solver.space.class_row import ClassRow
from slotproof.solver.space.families import Classes, Families

# Each with its name in words, and its unit.
AGAINST = {
    "dl-share": ("DL share", ""),
    "ul-share": ("UL share", ""),
    "dl-throughput": ("peak DL throughput", "Mbit/s"),
    "ul-throughput": ("peak UL throughput", "Mbit/s"),
    "period": ("SR or CG period", "ms"),
}


def _digits(against: str) -> int:
    """As a row has them."""
    return 6 if against.endswith("throughput") else 9


def worth_of(cell: Cell, against: str) -> float:
    way = against[:2].upper()
    if against == "period":
        return round(cell.period_ttis * float(cell.mode.tti_ms), 9)
    return round(cell.share(way) if against.endswith("share") else Simulator(cell).capacity_mbps(way), _digits(against))


def _merits(against: str, special: Special, pdcch_symbols: int) -> tuple[int, ...]:
    """Symbol settings with no less of any of these are worth no less."""
    if against.startswith("dl"):
        return (*(split.dl for split in special), -pdcch_symbols * against.endswith("throughput"))
    return (*(split.ul for split in special), *(split.dl >= pdcch_symbols for split in special)) * (against != "period")


class Worth:
    """For each family and track, the most that any member is worth, and which member that is."""

    def __init__(self, families: Families, against: str) -> None:
        self.families, self.against, symbols, grid = families, against, families.region.symbols, families.grid
        self._known: dict[tuple[int, int], Floats] = {}
        heards = np.unique(symbols.heard).tolist()
        best = [self._best(np.flatnonzero(symbols.heard == heard)) for heard in heards]
        by_heard, self._setting = np.array([values for values, _ in best]), np.array([which for _, which in best])
        self._lead = np.array([[dict(members[::-1]).get(heard, -1) for heard in heards] for members in grid.members])
        has = self._lead >= 0
        self._heard = np.argmax(np.where(has[:, :, None], by_heard, -np.inf), axis=1).T
        self.values: Floats = np.take_along_axis(by_heard.T, self._heard, axis=1)
        # Where latency is monotonic, the tracks that can be on a front.
        self.corners = sorted({int(np.argmax(own)) for own in has.T})

    def _best(self, settings: Ints) -> tuple[Floats, Ints]:
        region = self.families.region
        airs = region.symbols.special[settings] * 16 + region.symbols.pdcch_symbols[settings]
        firsts = settings[np.sort(np.unique(airs, return_index=True)[1])].tolist()
        pairs = {
            index: (int(region.symbols.special[index]), int(region.symbols.pdcch_symbols[index])) for index in firsts
        }
        merits = {_merits(self.against, region.specials[pairs[x][0]], pairs[x][1]): x for x in reversed(firsts)}
        kept = sorted(
            index
            for own, index in merits.items()
            if not any(other != own and all(a >= b for a, b in zip(other, own)) for other in merits)
        )
        values = np.array([self._of(*pairs[index]) for index in kept])
        return values.max(axis=0), np.array(kept)[values.argmax(axis=0)]

    def _of(self, index: int, pdcch_symbols: int) -> Floats:
        if (index, pdcch_symbols) not in self._known:
            found = self._each(self.families.region.specials[index], pdcch_symbols)
            self._known[index, pdcch_symbols] = np.round(found, _digits(self.against))
        return self._known[index, pdcch_symbols]

    def _each(self, special: Special, pdcch_symbols: int) -> Floats:
        families, way = self.families, self.against[:2].upper()
        mode, keys, patterns = families.mode, families.keys, families.journey.timetable.patterns
        if self.against == "period":
            return np.asarray(keys.period * float(mode.tti_ms * mode.period_ttis))
        if self.against.endswith("share"):
            by_frame = [Cell(mode, pattern, special, 1, 0, pdcch_symbols, 0).share(way) for pattern in patterns]
        elif way == "UL" and not mode.grant_based:
            counts = np.array([counts_of(mode, pattern) for pattern in patterns])
            return configured_mbps(mode, counts[families.frame], special, keys.period, keys.offset)
        else:
            by_frame = [frame_mbps(mode, x, special, pdcch_symbols, int(families.grid.k2[0]), way) for x in patterns]
        return np.array(by_frame)[families.frame]

    def rows(self, classes: Classes) -> ClassRow[Ints]:
        symbols, heard = self.families.region.symbols, self._heard[classes.family, classes.track]
        setting = self._setting[heard, classes.family]
        own = {
            key: getattr(symbols, key)[setting] for key in ("special", "pdcch_symbols", "pucch_start", "pucch_symbols")
        }
        return self.families.rows(classes)._replace(**own, lead_slots=self._lead[classes.track, heard])
