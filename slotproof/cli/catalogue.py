"""The commands that list what comes with slotproof: rules, examples, the schema, shell completion."""

import json
from pathlib import Path

import click

from slotproof.cli import options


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
@click.argument("names", nargs=-1)
@click.option(
    "--copy", "folder", type=options.FILE, metavar="DIR", help="Copy the named examples, or all, into a folder."
)
@options.as_json
def examples(names: tuple[str, ...], folder: Path | None, as_json: bool) -> None:
    """List the example specs, print some, or copy them.

    \b
      slotproof examples
      slotproof examples factory
      slotproof examples --copy specs
    """
    from slotproof.cli.terminal import show
    from slotproof.specs import examples as shipped
    from slotproof.wording.blocks import Grid, Line

    texts = shipped.chosen(names)
    if folder:
        show([Line(f"Copied {shipped.copy(texts, folder)} examples to {folder}.")])
    elif as_json:
        print(
            json.dumps(
                {"examples": [{"name": name, "about": shipped.about(text)} for name, text in texts.items()]}, indent=2
            )
        )
    elif names:
        print("\n".join(texts.values()), end="")
    else:
        show(
            [
                Grid(
                    "Print one with `slotproof examples NAME`",
                    (),
                    [[n, shipped.about(t)] for n, t in texts.items()],
                    "ll",
                )
            ]
        )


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
