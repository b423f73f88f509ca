"""The commands that answer a question about a spec."""

from pathlib import Path
from typing import Any

import click

from slotproof.cli import completions, options
from slotproof.specs.syntax.clauses import CLAUSES


class _WithClauses(click.Command):
    def format_help_text(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """A clause is never broken over two lines."""
        super().format_help_text(ctx, formatter)
        with formatter.section("A SPEC is a file, or a sentence of clauses like these, with commas between them"):
            for topic, (first, *others) in CLAUSES.items():
                line = f"  {topic:<14}{first}"
                for clause in others:
                    if len(f"{line}, {clause},") > formatter.width:
                        formatter.write(f"{line},\n")
                        line = f"{'':<16}{clause}"
                    else:
                        line += f", {clause}"
                formatter.write(f"{line}\n")


def _answer(command: str, given: dict[str, Any]) -> int:
    from slotproof.cli.run import answer

    return answer(command, given)


@click.command(cls=_WithClauses)
@options.search
@click.option("--expand", is_flag=True, help="A row for every configuration, not for every class.")
@click.option("--all", "all_rows", is_flag=True, help="Write the table even past a million rows.")
def solve(**given: Any) -> int:
    """Which configurations meet the requirements? If none, why not?

    \b
      slotproof solve "UL <= 2 ms at 99.99%, FR1, grant-based" --out feasible.csv
      slotproof solve "UL <= 1 ms at 99.99%, FR1, grant-based" --proof proof.json
    """
    return _answer("solve", given)


@click.command(cls=_WithClauses)
@options.search
def optimize(**given: Any) -> int:
    """Which configuration is best?

    \b
      slotproof optimize "minimize mean UL, n78, 30 kHz, DL share >= 60%"
      slotproof optimize gnb.yml "minimize p99 UL" --write faster.yml
    """
    return _answer("optimize", given)


@click.command()
@options.spec
@options.out
@options.report
@options.scoring
@options.engine
def capacity(**given: Any) -> int:
    """How many UEs of this flow fit?

    \b
      slotproof capacity factory.yaml --flow agv --report capacity.html
    """
    return _answer("capacity", given)


@click.command()
@options.spec
@click.option(
    "--against",
    required=True,
    metavar="WHAT",
    shell_complete=completions.costs,
    help="dl-share, ul-share, dl-throughput, ul-throughput or period.",
)
@options.out
@options.report
@options.scoring
@options.engine
def tradeoff(**given: Any) -> int:
    """What does lower latency cost?

    \b
      slotproof tradeoff "minimize p99 UL, n78, 30 kHz" --against dl-share --report front.html
    """
    return _answer("tradeoff", given)


@click.command()
@options.spec
@options.out
@click.option("--write", type=options.FILE, metavar="FILE", help="Write the gNB file with the fewest changes in it.")
@options.report
@options.random
def advise(**given: Any) -> int:
    """What should I change in this gNB file?

    It shows the best setting of each lever alone, by default for the mean RTT of an 84 B ping.
    With requirements, it finds the fewest and safest changes that meet them.

    \b
      slotproof advise gnb.yml
      slotproof advise gnb.yml "mean RTT <= 25 ms" --write better.yml
    """
    return _answer("advise", given)


@click.command()
@options.spec
@options.out
@options.flow
@options.packets_out
@options.report
@options.scoring
def predict(**given: Any) -> int:
    """What latency does this one configuration give, and why?

    \b
      slotproof predict "30 kHz, DDDSU, sr_period 10, testbed"
      slotproof predict gnb.yml "RTT <= 40 ms at 99%"
    """
    return _answer("predict", given)


@click.command()
@options.spec
def check(**given: Any) -> int:
    """Which rules does this one configuration break?

    \b
      slotproof check gnb.yml low_latency.yml
    """
    return _answer("check", given)


@click.command()
@options.spec
@click.option("--bounds", default="", metavar="0.5ms,1ms,2ms", help="The latency bounds.")
@click.option("--reliabilities", default="", metavar="50,90,99.99", help="The reliabilities, in percent.")
@click.option(
    "--vary",
    multiple=True,
    metavar="KEY=A,B",
    shell_complete=completions.settings,
    help="Add an axis, as in hardware.radio=50us,450us.",
)
@options.out
@options.report
@options.scoring
@options.engine
def sweep(vary: tuple[str, ...], **given: Any) -> int:
    """How many configurations meet each target?

    \b
      slotproof sweep "UL, FR1" --bounds 0.5ms,1ms,2ms --reliabilities 50,90,99.99
      slotproof sweep "minimize mean UL, FR1" --vary cell.scs_khz=15,30,60
    """
    return _answer(
        "sweep", given | {"vary": {key.strip(): values for key, _, values in (x.partition("=") for x in vary)}}
    )


@click.command()
@options.spec
@options.measured
@click.option(
    "--free",
    multiple=True,
    metavar="NAMES",
    shell_complete=completions.fitted,
    help="What to fit, as in ue_prepare,bler,gnb_harq,sr_period.",
)
@click.option("--out", "profile", type=options.FILE, metavar="PROFILE.yaml", help="Write the profile.")
def fit(free: tuple[str, ...], **given: Any) -> int:
    """What are my hardware's times, and how often do blocks fail?

    By default it fits the sender's preparation time, and a BLER if the data clearly show one.

    \b
      slotproof fit gnb.yml --measured ping.txt --out lab.yaml
      slotproof fit gnb.yml --measured ping.txt --free ue_prepare,bler,gnb_harq
    """
    return _answer("fit", given | {"free": ",".join(free)})


@click.command()
@options.spec_if_any
@options.measured
@options.report
def compare(**given: Any) -> int:
    """Is my link as fast as its configuration allows? If not, why?

    With no SPEC, it says what the measurement alone suggests.

    \b
      slotproof compare gnb.yml --measured ping.txt
      slotproof compare --measured ping.txt
      slotproof compare other.yml --hardware lab.yaml --measured other.csv
    """
    return _answer("compare", given)


@click.command()
@click.argument("certificate", type=options.FILE)
@options.as_json
def verify(certificate: Path, as_json: bool) -> int:
    """Is this proof of infeasibility right?

    It derives the claim again with the plain predicates and the plain journey, and trusts no figure.
    """
    from slotproof.cli.run import verified

    return verified(certificate, as_json)


COMMANDS = (solve, optimize, capacity, tradeoff, advise, predict, check, sweep, fit, compare, verify)
