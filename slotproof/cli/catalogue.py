"""The commands that list what comes with slotproof: rules, examples, the schema, shell completion."""

import json
import os
from pathlib import Path

import click

from slotproof.cli import completions, options


@click.command()
@options.as_json
def rules(as_json: bool) -> None:
    """List the rules, with their sources."""
    from slotproof.cli.terminal import show
    from slotproof.constraints.registry import RULES
    from slotproof.wording.blocks import Grid

    if as_json:
        listed = [{key: getattr(rule, key) for key in ("name", "kind", "says", "source")} for rule in RULES.values()]
        print(json.dumps({"rules": listed}, indent=2))
        return
    kinds = dict.fromkeys(rule.kind for rule in RULES.values())
    show(
        Grid(kind, (), [[x.name, f"{x.says} [{x.source}]"] for x in RULES.values() if x.kind == kind], "ll")
        for kind in kinds
    )


@click.command()
@click.argument("names", nargs=-1, shell_complete=completions.examples)
@click.option(
    "--copy", "folder", type=options.FILE, metavar="DIR", help="Copy the named examples, or all, into a folder."
)
@options.as_json
def examples(names: tuple[str, ...], folder: Path | None, as_json: bool) -> None:
    """List the example specs and files, print some, or copy them.

    \b
      slotproof examples
      slotproof examples factory
      slotproof examples gnb.yml ping.txt --copy .
    """
    from slotproof.cli.terminal import show
    from slotproof.specs import examples as shipped
    from slotproof.wording.blocks import Grid, Line, joined

    texts = shipped.chosen(names or (*shipped.chosen(), *shipped.OTHER_FILES))
    if folder:
        shipped.copy(texts, folder)
        paths = [str(folder / shipped.file_name(name)) for name in texts]
        show([Line(f"Wrote {joined(paths)}." if names else f"Wrote {len(paths)} examples into {folder}{os.sep}")])
    elif as_json:
        listed = [{"name": name, "about": shipped.about(text)} for name, text in texts.items()]
        files = [each for each in listed if each["name"] in shipped.OTHER_FILES]
        print(json.dumps({"examples": [each for each in listed if each not in files], "files": files}, indent=2))
    elif names:
        print("\n".join(texts.values()), end="")
    else:
        rows = [[name, shipped.about(text)] for name, text in texts.items()]
        show([Grid("Print one with `slotproof examples NAME`, or add `--copy .`", (), rows, "ll")])


@click.command()
def schema() -> None:
    """Print the JSON Schema of specs, for editors."""
    from slotproof.specs.schema import spec_schema

    print(json.dumps(spec_schema(), indent=2))


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script for shell completion.

    \b
      eval "$(slotproof completion bash)"
    """
    from click.shell_completion import shell_complete

    shell_complete(context.find_root().command, {}, "slotproof", "_SLOTPROOF_COMPLETE", f"{shell}_source")


COMMANDS = (rules, examples, schema, completion)
