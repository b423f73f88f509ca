"""What the shell offers on Tab. Each list is loaded only then, so that `--help` stays quick."""

import glob
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import click
from click.shell_completion import BashComplete, CompletionItem, add_completion_class


@add_completion_class
class _Bash(BashComplete):
    """Bash cuts a word at each "=", and would put a space after a key."""

    source_template = BashComplete.source_template.replace("read type", "read -r type").replace(
        "    return 0", "    [[ ${COMPREPLY[0]-} == *[=.] ]] && compopt -o nospace\n    return 0"
    )
    _before = ""

    def get_completion_args(self) -> tuple[list[str], str]:
        before, incomplete = super().get_completion_args()
        words: list[str] = []
        for word in (*before, incomplete):
            # An empty last word follows a space.
            joins = words and (word == "=" or (word and words[-1].endswith("=")))
            words.append(words.pop() + word if joins else word)
        typed = words[-1].partition("=")[2] if words[-1].startswith("--") else words[-1]
        self._before = typed[: typed.rfind("=") + 1]
        return words[:-1], words[-1]

    def format_completion(self, item: CompletionItem) -> str:
        # A flow's name comes from a file, and may hold what the shell would split or run.
        word = re.sub(r"[^\w.,=:/+@%-]", r"\\\g<0>", item.value) if item.type == "plain" else item.value
        return f"{item.type},{word.removeprefix(self._before)}"


def _starting(typed: str, words: Iterable[str]) -> list[str]:
    return [word for word in words if word.startswith(typed)]


def _forms(schema: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    yield schema
    for form in schema.get("anyOf", ()):
        yield from _forms(form)


def _keys(schema: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, list[str]]]:
    """Each dotted key that takes a value, with the words among its values."""
    for name, own in (pair for form in _forms(schema) for pair in form.get("properties", {}).items()):
        if "properties" not in own:
            words = (word for form in _forms(own) for word in form.get("enum", [form.get("const")]))
            yield prefix + name, [word for word in words if isinstance(word, str)]
        yield from _keys(own, f"{prefix}{name}.")


def _flow_names(context: click.Context) -> list[str]:
    from slotproof.specs.load import flow_names

    # While an option still lacks its value, click leaves the arguments unassigned.
    sources = context.params.get("sources") or context.args
    return flow_names(map(os.path.expanduser, sources))


def flows(context: click.Context, option: click.Parameter, typed: str) -> list[str]:
    return _starting(typed, _flow_names(context))


def settings(context: click.Context, option: click.Parameter, typed: str) -> list[str]:
    from slotproof.specs.schema import spec_schema

    schema = spec_schema()
    keys = list(_keys(schema))
    names = _flow_names(context) if typed.startswith("flows.") else []
    for name in names:
        keys += (
            each for each in _keys(schema["properties"]["traffic"], f"flows.{name}.") if each[0] != f"flows.{name}.name"
        )
    values: dict[str, list[str]] = {}
    for key, words in keys:
        values.setdefault(key, []).extend(words)
    key, equals, given = typed.partition("=")
    if equals:
        earlier = given[: given.rfind(",") + 1]
        return _starting(typed, (f"{key}={earlier}{word}" for word in values.get(key, ())))
    # One level at a time, like folders. A key that takes a value hides its parts until a dot is typed.
    depth = typed.count(".") + 1
    heads = dict.fromkeys(".".join(key.split(".")[:depth]) for key in values)
    both = ("hardware", "flows")
    ends = {head: "=" * (head in values) + "." * (head not in values or head in both) for head in heads}
    return _starting(typed, (head + end for head, own in ends.items() for end in own))


def profiles(context: click.Context, option: click.Parameter, typed: str) -> list[CompletionItem]:
    from slotproof.model.radio.hardware import PROFILES

    if not (names := _starting(typed, PROFILES)):
        return [CompletionItem(typed, "file")]
    files = [path for path in sorted(glob.glob(f"{glob.escape(typed)}*.y*ml")) if os.path.isfile(path)]
    return list(map(CompletionItem, (*names, *files)))


def fitted(context: click.Context, option: click.Parameter, typed: str) -> list[str]:
    from slotproof.solver.calibrate.free import NAMES

    earlier = typed[: typed.rfind(",") + 1]
    return _starting(typed, (earlier + name for name in NAMES if name not in earlier.split(",")))


def costs(context: click.Context, option: click.Parameter, typed: str) -> list[str]:
    from slotproof.solver.fronts.worth import AGAINST

    return _starting(typed, AGAINST)


def examples(context: click.Context, argument: click.Parameter, typed: str) -> list[str]:
    from slotproof.specs import examples as shipped

    return _starting(typed, (*shipped.chosen(), *shipped.OTHER_FILES))
