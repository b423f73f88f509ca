"""What the shell offers on Tab. Each list is loaded only then, so that `--help` stays quick."""

import glob
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import click
from click.shell_completion import BashComplete, CompletionItem, add_completion_class


@add_completion_class
class _Bash(BashComplete):
    """Bash cuts a word at each "=", and would put a space after a key."""

    source_template = BashComplete.source_template.replace(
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
        return f"{item.type},{item.value.removeprefix(self._before)}"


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


def settings(context: click.Context, option: click.Parameter, typed: str) -> list[str]:
    from slotproof.specs.schema import spec_schema

    values: dict[str, list[str]] = {}
    for key, words in _keys(spec_schema()):
        values.setdefault(key, []).extend(words)
    key, equals, given = typed.partition("=")
    if equals:
        earlier = given[: given.rfind(",") + 1]
        return _starting(typed, (f"{key}={earlier}{word}" for word in values.get(key, ())))
    # One level at a time, like folders. A key that takes a value hides its parts until a dot is typed.
    depth = typed.count(".") + 1
    heads = dict.fromkeys(".".join(key.split(".")[:depth]) for key in values)
    ends = {head: "=" * (head in values) + "." * (head not in values or head == "hardware") for head in heads}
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
