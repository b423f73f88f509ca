"""The entry point, and the exit codes."""

import gc
import os
import signal
import sys
import traceback
from typing import NoReturn

import click

from slotproof import __version__
from slotproof.cli import answers, catalogue, probe

BAD_INPUT, OUR_BUG, INTERRUPTED = 2, 70, 130


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="slotproof", message="%(prog)s %(version)s")
def cli() -> None:
    """Find every 5G cell configuration that meets a latency requirement, or prove that none does.

    A SPEC is a sentence, a YAML spec, or an srsRAN or OAI file. Later ones win, key by key.

    \b
      slotproof solve "UL <= 2 ms at 99.99%, FR1, grant-based" --out feasible.csv
      slotproof predict "30 kHz, DDDSU, sr_period 10, testbed"
      slotproof advise gnb.yml "mean RTT <= 25 ms" --write better.yml

    \b
    Exit codes: 0 yes; 1 no; 2 bad input; 3 undecided; 70 our bug; 130 interrupted.
    """


for _command in (*answers.COMMANDS, *catalogue.COMMANDS, probe.probe):
    cli.add_command(_command)


def _run() -> int:
    from slotproof.solver.run.worker import WorkerLostError
    from slotproof.specs.syntax.errors import InputError

    try:
        code = cli.main(prog_name="slotproof", standalone_mode=False)
        sys.stdout.flush()
        return int(code or 0)
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except InputError as error:
        from slotproof.cli.terminal import tell

        tell(f"error: {error}")
        return BAD_INPUT
    except WorkerLostError as error:
        print(f"error: {error}", file=sys.stderr)
        return OUR_BUG
    except (click.Abort, KeyboardInterrupt):
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
    except Exception as error:
        # A compiled library that is interrupted while it loads raises an ImportError instead.
        if isinstance(error.__cause__ or error.__context__, KeyboardInterrupt) and isinstance(error, ImportError):
            print("interrupted", file=sys.stderr)
            return INTERRUPTED
        traceback.print_exc()
        print(f"This is a bug in slotproof {__version__}, not a verdict. Please report it.", file=sys.stderr)
        return OUR_BUG


def main() -> NoReturn:
    # Threads for matrix algebra would only slow the start, and fight the workers for the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A kill should tidy up as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Most objects live in modules and caches until the end, so looking for garbage among them is time lost.
    gc.set_threshold(20_000, 20, 20)
    code = _run()
    gc.freeze()
    sys.exit(code)
