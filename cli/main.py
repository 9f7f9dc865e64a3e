"""The `underkeel` command.

Commands import the heavy libraries only when they run, so that --help and sql answer at once.
"""

import logging
import os
import sys
import warnings
from importlib.metadata import version
from typing import Annotated

import typer

from ..data_contracts.errors import UnderkeelError
from .commands import (
    asking,
    checking,
    demo,
    evaluating,
    fitting,
    importing,
    portfolio,
    pricing,
    reporting,
    running,
    scenarios,
    starting,
)
from .output import say, show_messages, tell, write_any_text

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

for panel, commands in {
    "Start": (demo.demo, starting.init, importing.import_, checking.check),
    "Compute": (running.run, running.backfill, running.serve, evaluating.evaluate, fitting.fit, running.forget),
    "Ask": (
        asking.sql,
        asking.status,
        asking.explain,
        reporting.report,
        asking.export,
        scenarios.scenario,
        pricing.cds,
        portfolio.portfolio,
        pricing.models,
    ),
}.items():
    for command in commands:
        app.command(command.__name__.rstrip("_"), rich_help_panel=panel)(command)


def _show_version(asked: bool) -> None:
    if asked:
        say(f"underkeel {version('underkeel')}")
        raise typer.Exit


@app.callback()
def underkeel(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")] = False,
) -> None:
    """How close each firm and country is to default, every day. New here? Try: underkeel demo"""


def main() -> None:
    write_any_text()
    show_messages()
    if not sys.warnoptions:
        warnings.simplefilter("ignore")  # Libraries' notices are for us, and the tests show them.
        logging.captureWarnings(True)  # Some libraries add filters of their own.
    try:
        app()
    except UnderkeelError as error:
        tell(str(error))
        sys.exit(1)
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        tell(f"{where}{error.strerror or error}. Check the path, its permissions and the disk's free space.")
        sys.exit(1)


if __name__ == "__main__":
    main()
