"""The gNB files that the tests read, change and write."""

from helpers import FIXTURES

import slotproof
from slotproof.export.gnb import write_gnb

SRSRAN, OAI = FIXTURES / "srsran.yml", FIXTURES / "oai.conf"


def saved(folder, name, text):
    (folder / name).write_text(text, "utf-8")
    return folder / name


def overlay(folder, text):
    return SRSRAN, saved(folder, "overlay.yml", f"cell_cfg: {text}")


def assert_written_as_promised(sources, question, target, **options):
    found = slotproof.optimize(*sources, question, limit=1, **options)
    if found.best:
        write_gnb(found._spec, found.best[0]._config, target)
        back = slotproof.predict(target, cell=options.get("cell"))
        assert (back.status, back.cell) == ("valid", found.best[0].cell)
        assert [back.latency[way] for way in ("UL", "DL")] == [found.best[0].latency[way] for way in ("UL", "DL")]
    return found
