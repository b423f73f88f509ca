"""Each parser of ours, as a function of a file's bytes. It must give an answer or an InputError.

The samples that fuzzing starts from are in fixtures/parsers/, in a folder for each target.
"""

import re
from contextlib import suppress
from functools import partial

from helpers import FIXTURES

from slotproof.specs.keys.layer import Layer
from slotproof.specs.keys.sentence import read_sentence
from slotproof.specs.load import load
from slotproof.specs.recorded.measurements import read_measurement
from slotproof.specs.recorded.traces import read_trace
from slotproof.specs.syntax.errors import InputError

SAMPLES = FIXTURES / "parsers"
# An input may name another file, but none outside its own folder.
_LEAVES_FOLDER = re.compile(rb"(?is)(include|file|base|hardware)\W{0,8}(/\w|\.\./)")


def _sentence(path):
    read_sentence(Layer(), path.read_bytes().decode("utf-8", "replace"), "the sentence")


def _spec(path):
    load([path]).reading()


def _recorded(path):
    reads = [partial(read_measurement, path, way) for way in (None, "DL")] + [partial(read_trace, path, {}, "UL", [])]
    faults = []
    for read in reads:
        try:
            read()
        except InputError as fault:
            faults.append(fault)
    if len(faults) == len(reads):
        raise faults[0]


TARGETS = {
    "sentence": (_sentence, "sentence"),
    "spec": (_spec, "spec.yaml"),
    "libconfig": (_spec, "gnb.conf"),
    "amarisoft": (_spec, "gnb.cfg"),
    "rrc": (_spec, "log.txt"),
    "template": (_spec, "gnb.yml"),
    "table": (_recorded, "table.csv"),
    "ping": (_recorded, "ping.txt"),
    "capture": (_recorded, "capture.pcap"),
}


def is_read(target, data, folder):
    """False if it is refused. Any other failure is raised."""
    read, name = TARGETS[target]
    if not _LEAVES_FOLDER.search(data):
        (folder / name).write_bytes(data)
        with suppress(InputError):
            read(folder / name)
            return True
    return False
