"""The stated limits on input. Each is refused quickly, with its name."""

FILE_BYTES = 1 << 20
NESTING = 32
RANGE_VALUES = 1_000_000
PACKETS = 10_000_000
UES = 10_000
FLOWS = 100
# Enough for ten million packets in any format that we read.
DATA_BYTES = 2 << 30
SENTENCE_CHARS = 10_000
# Ticks are 64-bit, which holds 2.6 years; a run's sums must stay well inside that.
TIME_MS = 3_600_000
SPAN_MS = 200 * 24 * 3_600_000
SIZE_BYTES = 10**9
