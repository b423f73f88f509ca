"""Tables of latencies: a row for each packet, or for each bin of a histogram."""

import re
from collections.abc import Sequence

import numpy as np

from slotproof.model.arrays import Bools, Floats, Ints, ranges
from slotproof.specs.recorded.counters import sent_order
from slotproof.specs.recorded.directions import WORDS, direction_in, row_directions
from slotproof.specs.recorded.log import Log
from slotproof.specs.syntax import limits
from slotproof.specs.syntax.errors import InputError
from slotproof.specs.syntax.sheets import Sheet, column_like, size_column, time_column, unit_of

# Patterns for the names of columns.
_LATENCY = r"(latency|delay|owd|one_way)(_[a-z]+)?"
_LATENCY_LIKE = r"\w*(latency|delay|owd|wired|value)\w*"
_NO_LATENCY = r"(^|_)(jitter|variation|ipdv|pdv|std|stdev|stddev|sd|budget|target|limit)(_|$)"
_STATISTIC = r"(^|_)(mean|avg|average|median|min|max|p[0-9]+)(_|$)"
_BIN = r"(bin|bin_low|low|lower|from|bin_start|bin_cent[er]+)(_[a-z]+)?"
_COUNT = "count|counts|frequency|packets"
_SEQUENCE = r"(icmp_|icmpv6_echo_|rtp_|pdcp_|packet_)?(seq|seqno|sequence|sn)(_(no|nr|num|number))?"
_SENDER = r"(ue|device|flow|host|run|session)(_id|_name)?|rnti|imsi|icmp_ident"
# tshark gives these on a reply's row, and leaves them empty on all others.
_ON_REPLIES = r"(icmp|ack)_rtt_m?s"
_LOST = r"lost|loss|timeout|timed[ _]?out|dropped|failed"


def bin_column(columns: Sequence[str]) -> int | None:
    """None if the table is no histogram."""
    if column_like(columns, _COUNT) is None:
        return None
    return column_like(columns, _BIN, _LATENCY, _LATENCY_LIKE)


def _latency_column(columns: Sequence[str], direction: str | None) -> int | None:
    """One that names another direction than that asked for is never taken."""
    names = ["" if re.search(_NO_LATENCY, name) else name for name in columns]
    if direction:
        names = [name if direction_in(name) in (None, direction) else "" for name in names]
    kind = "(_?(latency|delay|owd|one_way|time)_?)*"
    own = {way: f"{kind}({words}){kind}(_?[a-z]+)?" for way, words in WORDS.items()}
    # Without a unit, "uplink" is a flag and "ping" a count.
    timed = [name if unit_of(name) or re.search("latency|delay|rtt|^[ud]l$", name) else "" for name in names]
    own_column = {way: column_like([x if direction_in(x) == way else "" for x in timed], own[way]) for way in own}
    general = column_like(names, _LATENCY)
    order = [own_column[direction], general] if direction else [general, *(own_column[x] for x in ("RTT", "DL", "UL"))]
    return next((each for each in order if each is not None), column_like(names, _ON_REPLIES, _LATENCY_LIKE))


def is_header(columns: list[str]) -> bool:
    return bin_column(columns) is not None or _latency_column(columns, None) is not None


def _histogram(sheet: Sheet, column: int, rows: Bools) -> Floats:
    """Each bin's packets, spread evenly over it."""
    count_column = column_like(sheet.columns, _COUNT) or 0
    lines, found = sheet.numbers([column, count_column])
    lines, edges, counts = lines[rows], found[0][rows], found[1][rows]
    sheet.demand((counts >= 0) & (counts == np.rint(counts)), lines, count_column, counts, "a whole number from 0")
    if counts.sum() > limits.PACKETS:
        raise InputError(f"{sheet.name}: it counts more than the limit of {limits.PACKETS:,} packets.")
    order = np.argsort(edges)
    low_ms = sheet.nanoseconds(lines, column, edges)[order] / 1e6
    in_bin = counts[order].astype(np.int64)
    name = sheet.columns[column]
    is_edge = len(low_ms) > 1 and name.startswith(("bin", "low", "from")) and "cent" not in name
    # Empty bins may be left out, so the narrowest step is the width.
    width = float(np.diff(low_ms).min()) if is_edge else 0.0
    rank_in_bin = ranges(np.zeros_like(in_bin), in_bin)
    return np.asarray(np.repeat(low_ms, in_bin) + width * (rank_in_bin + 0.5) / np.repeat(in_bin, in_bin))


def _marked_lost(sheet: Sheet) -> Bools | bool:
    """Some tools give a lost packet a latency of 0, or their timeout, and say so in another column."""
    if (column := column_like(sheet.columns, f"(is_)?({_LOST})", "status|result|state")) is None:
        return False
    words, indices = sheet.words(column)
    lost = rf"(?i){_LOST}|yes|true\w*|1" if re.search(_LOST, sheet.columns[column]) else f"(?i){_LOST}"
    marked = np.array([bool(re.fullmatch(lost, word)) for word in words], dtype=np.bool_)[indices]
    # A column of numbers is rather a timeout's length or a running count.
    return marked if not any(re.fullmatch("[0-9.]+", word) for word in set(words) - {"0", "1"}) else False


def _count(numbers: Ints, groups: Ints, rows: Bools, answered: Bools) -> tuple[Bools, int, int]:
    """The first answered row of each packet, and how many packets were lost and duplicated.

    Senders and directions may each have a counter, or share one. A shared one's gaps have no direction.
    """
    first, sent = np.zeros_like(rows), 0
    order = np.argsort(groups, kind="stable")
    members = np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)
    spans = sum(sent_order(numbers[own])[1] for own in members)
    is_shared = len(members) > 1 and len(np.unique(numbers)) == len(numbers) and sent_order(numbers)[1] <= spans
    for own in [np.arange(len(rows))] if is_shared else members:
        places, count = sent_order(numbers[own])
        good = rows[own] & answered[own]
        first[own[good][np.unique(places[good], return_index=True)[1]]] = True
        sent += count if rows[own].all() else int(np.count_nonzero(rows[own]))
    received = int(np.count_nonzero(first))
    return first, sent - received, int(np.count_nonzero(rows & answered)) - received


def _packets(sheet: Sheet, latency: int, direction: str, ways: Ints, rows: Bools) -> Log:
    """`latency` is a column. A row that leaves it empty is a lost packet."""
    columns = sheet.columns
    time, size, sequence = time_column(columns), size_column(columns), column_like(columns, _SEQUENCE)
    time = time if time is not None and sheet.has_times(time) else None
    on_replies = bool(re.fullmatch(_ON_REPLIES, columns[latency]))
    others = [column for column in (time, size, sequence) if column is not None]
    lines, found = sheet.numbers([latency, *others], may_miss=[latency, *others])
    values = dict(zip([latency, *others], found))
    answered = ~np.isnan(found[0]) & ~np.asarray(_marked_lost(sheet))
    for column in others:
        sheet.demand(~(answered & np.isnan(values[column])), lines, column, values[column], "a number")
    sender = column_like(columns, _SENDER)
    senders = np.zeros_like(ways) if sender is None else sheet.words(sender)[1]
    received, duplicates = rows & answered, 0
    lost = 0 if on_replies else int(np.count_nonzero(rows & ~answered))
    if sequence is not None:
        numbered = ~np.isnan(values[sequence])
        numbers = values[sequence][numbered]
        sheet.demand(np.abs(numbers) < 1e12, lines[numbered], sequence, numbers, "a number below 10^12")
        groups = (senders * 3 + ways)[numbered]
        first, skipped, duplicates = _count(numbers.astype(np.int64), groups, rows[numbered], answered[numbered])
        received[numbered], lost = first, max(skipped, 0 if on_replies else int(np.count_nonzero(rows & ~numbered)))
    lines = lines[received]
    latencies_ns = sheet.nanoseconds(lines, latency, values[latency][received])
    sheet.demand(latencies_ns >= 0, lines, latency, values[latency][received], "a latency from 0")
    sent_ns = None
    # Several UEs each have their own queue.
    if time is not None and len(np.unique(senders[received])) == 1:
        sent_ns = sheet.nanoseconds(lines, time, values[time][received]) - latencies_ns * on_replies
    sizes = None if size is None or "ack" in columns[latency] else sheet.sizes(lines, size, values[size][received])
    return Log(direction, latencies_ns / 1e6, sent_ns, sizes, lost, duplicates, tuple(sheet.notes))


def _rows(sheet: Sheet, named: str | None, asked: str | None) -> tuple[str, Ints, Bools]:
    """The direction, a number for each row's own, and the rows that have that direction."""
    each = row_directions(sheet)
    if each is None or not len(each) or named:
        return asked or named or "UL", np.zeros(len(sheet), dtype=np.int64), np.ones(len(sheet), dtype=np.bool_)
    ways, indices = np.unique(each, return_inverse=True)
    if asked is None and len(ways) > 1:
        raise InputError(f"{sheet.name}: it has rows for {' and '.join(ways)}. Pick one with --direction.")
    if asked and asked not in ways:
        raise InputError(f"{sheet.name}: it has rows for {' and '.join(ways)}, and none for {asked}.")
    direction = asked or str(ways[0])
    return direction, indices, each == direction


def read(text: str, name: object, direction: str | None) -> Log:
    sheet = Sheet(text, name, is_header)
    columns, bins = sheet.columns, bin_column(sheet.columns)
    column = _latency_column(columns, direction) if bins is None else bins
    if column is None or (direction and direction_in(columns[column]) not in (None, direction)):
        raise InputError(
            f"{name}: no header names {f'the {direction}' if columns else 'a'} latency with its unit, "
            "such as latency_ms, and it is not the output of ping, fping or irtt."
        )
    if (level := column_like(columns, r"percentiles?|quantiles?|[ec]?cdf|probability")) is not None and bins is None:
        raise InputError(
            f"{name}: it has a column {columns[level]}, so its rows are no packets. "
            "Give a row for each packet, or a histogram as bin_low_ms,count."
        )
    if re.search(_STATISTIC, columns[column]):
        sheet.notes.append(f"{name}: {columns[column]} is taken as one packet's latency, though it names a statistic.")
    if not direction and len({direction_in(each) for each in columns if unit_of(each)} - {None}) > 1:
        sheet.notes.append(f"{name}: the column {columns[column]} is used. Pick another with --direction.")
    direction, ways, rows = _rows(sheet, direction_in(columns[column]), direction)
    if bins is None:
        return _packets(sheet, column, direction, ways, rows)
    return Log(direction, _histogram(sheet, column, rows), notes=tuple(sheet.notes))
