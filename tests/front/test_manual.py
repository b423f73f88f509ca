"""The commands in the manual run, and print what it shows."""

import re
import shlex
from itertools import pairwise

import click
import pytest
from helpers import ROOT, run

from slotproof.cli.main import cli
from slotproof.specs import examples
from slotproof.specs.load import is_path, load

PAGES = {path.name: path.read_text("utf-8") for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
# A newcomer follows these in an empty folder. The other pages may take the examples for granted.
FROM_SCRATCH = ("README.md", "plan-a-site.md", "slow-ping.md")
# These stand for a reader's own files.
OWN_FILES = {"gnb.conf", "low_latency.yml", "other.yml", "values.yaml", "gnb-sa.cfg", "sib1.txt", "ping.pcap"}
# One needs another host, and one runs until its time limit.
NOT_RUN = (("probe",), ("capacity", "factory.yaml"))
READERS = [name for name in cli.commands if name != "examples"]
# For each command that has run: its outcome, and the files that it wrote. Pages repeat some.
_DONE = {}


def commands_in(script):
    """The arguments of each of our commands. One may go on over several lines, inside its quotes."""
    lines = re.findall(r'(?m)^(?:slotproof|scripts/run) ((?:"[^"]*"|[^"\n])*)', script)
    return [tuple(shlex.split(line, comments=True)) for line in lines]


def parse(arguments):
    command, rest = cli, list(arguments)
    while isinstance(command, click.Group):
        command = command.commands[rest.pop(0)]
    sources = command.make_context(command.name, rest).params.get("sources", ())
    load([source for source in sources if not is_path(source)])


def outcome(arguments, folder):
    if arguments not in _DONE:
        before = {path.name: path.read_bytes() for path in folder.iterdir()}
        done = run(*arguments, cwd=folder)
        after = {path.name: path.read_bytes() for path in folder.iterdir()}
        _DONE[arguments] = done, dict(after.items() - before.items())
    done, files = _DONE[arguments]
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return done


def shows(shown, printed):
    """Whole lines, in their order, with nothing between them but where "…" stands."""
    parts = (re.escape(part) for part in shown.split("…\n"))
    return bool(re.search("(?m)^" + r"(?:.*\n)*?".join(parts), printed))


@pytest.mark.slow
@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if commands_in(text)])
def test_a_page_shows_what_its_commands_print(tmp_path, page):
    if page not in FROM_SCRATCH:
        examples.copy(examples.chosen([*examples.chosen(), *examples.OTHER_FILES]), tmp_path)
    printed = ""
    for language, body in re.findall(r"(?ms)^```(\w*)\n(.*?)^```", PAGES[page]):
        if language == "text":
            assert shows(body, printed), printed
        elif language == "sh":
            printed = ""
            for arguments in commands_in(body):
                if OWN_FILES.intersection(arguments) or any(arguments[: len(each)] == each for each in NOT_RUN):
                    assert page != "README.md"
                    parse(arguments)
                    continue
                # A cached command must not hide that this page never made its files.
                read = (
                    word for before, word in pairwise(arguments) if before in (*READERS, "--measured", "--hardware")
                )
                inputs = list(filter(is_path, read))
                assert all((tmp_path / name).exists() for name in inputs), arguments
                done = outcome(arguments, tmp_path)
                assert done.returncode == ("\nInfeasible" in done.stdout), (arguments, done.stderr)
                printed += done.stdout


def test_the_commands_inside_sentences_parse():
    found = [each for text in PAGES.values() for each in re.findall(r"`((?:slotproof|scripts/run) [a-z][^`]*)`", text)]
    assert found
    for (arguments,) in map(commands_in, found):
        parse([word for word in arguments if word != "--help"] + ["UL"] * ("--help" in arguments))


def test_a_stale_page_is_noticed():
    printed = "one\ntwo\nthree\n"
    assert shows("one\n…\nthree\n", printed)
    assert not any(shows(stale, printed) for stale in ("one\nthree\n", "two\n…\none\n", "wo\n", "tw\n"))
    with pytest.raises(click.UsageError):
        parse(["probe", "send", "--no-such-option"])


def test_links_to_sections_lead_to_them():
    def anchors(text):
        return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)", text)}

    for page, text in PAGES.items():
        for target, anchor in re.findall(r"\]\((?:docs/)?([\w-]+\.md)?#([^)]+)\)", text):
            assert anchor in anchors(PAGES[target or page]), (page, target, anchor)
