"""Example clauses, for help and for suggestions. It imports nothing, so that `--help` stays quick."""

# By topic. A test reads each of them.
CLAUSES: dict[str, tuple[str, ...]] = {
    "target": ("UL <= 1 ms at 99.99%", "UL and DL <= 4 ms at 99.9%", "p99 RTT <= 20 ms", "mean UL <= 2 ms"),
    "named target": ("URLLC", "5QI 82", "use case motion-2ms"),
    "capacity": ("DL share >= 60%", "DL >= 100 Mbit/s"),
    "objective": ("minimize p99 UL", "minimize mean RTT", "maximize UEs"),
    "spectrum": ("FR1", "FR2", "n78", "30 kHz", "numerology 1", "40 MHz", "standalone"),
    "frame": ("TDD", "FDD", "mini-slot", "DDDSU", "10:2:2", "no special slot"),
    "access": ("grant-based", "grant-free", "SR period 10 ms", "pre-scheduling 5 ms"),
    "errors": ("BLER 10%", "2 transmissions", "no HARQ", "4 repetitions", "SR miss 1%"),
    "timing": ("7-symbol TTI", "sub-slots", "any TTI", "DRX 40 ms", "propagation 13 ms"),
    "traffic": ("32 B", "100 B every 10 ms", "20 UEs"),
    "sharing": ("8 SR resources", "16 UEs per slot"),
    "hardware": ("reference", "reference-cap1", "testbed", "ideal", "radio 0.3 ms"),
    "stack": ("srsran", "oai", "commercial", "amarisoft"),
    "any key": ("k2 2", "lead 0..3", "sr_period 10 or 20", "MCS 10", "2 layers"),
}
