"""The `supersol` command. Each subcommand's module is imported only when it runs."""

import atexit
import gc
import os
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from supersol import __version__, signals
from supersol.cli import console
from supersol.cli.console import INTERRUPTED, SIGNALLED, flush_output, note, warn
from supersol.errors import InputError, InputWarning, InvalidPlan

COMMANDS = {
    "generate": ("files", "Write random job shops."),
    "solve": ("solving", "Find a super solution of a job shop or a model."),
    "verify": ("files", "Check a saved plan from the definition."),
    "frontier": ("solving", "Trade the objective against repairable breaks."),
    "audit": ("schedules", "Tell how robust an existing schedule is."),
    "repair": ("schedules", "Say who moves where when an operation is late."),
    "replan": ("schedules", "Plan the rest again after delays, a breakdown or new jobs."),
    "simulate": ("schedules", "Run a schedule many times with random delays."),
    "explain": ("schedules", "Say why a job ends when it does."),
    "convert": ("files", "Show how a file is read, and save it as JSON."),
    "reproduce": ("experiments", "Rebuild the paper's tables and figures."),
    "run": ("experiments", "Run an experiment from a YAML file."),
    "compile": ("solving", "Compile the solver ahead of time."),
}
"""Each command's module, which has it as `NAME_command`, and its line in `--help`."""


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module, _ = COMMANDS[cmd_name]
        return getattr(import_module(f"supersol.cli.{module}"), f"{cmd_name}_command")

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMANDS.items()])

    def make_context(self, *args: Any, **keywords: Any) -> click.Context:
        with console.past_click():
            return super().make_context(*args, **keywords)

    def invoke(self, ctx: click.Context) -> Any:
        with console.past_click():
            return super().invoke(ctx)

    def main(self, *args: Any, **keywords: Any) -> Any:
        console.fill_closed_streams()
        console.quieten_stray_errors()
        # Pictures go to files, whatever a notebook has set; and nothing here needs BLAS threads.
        os.environ["MPLBACKEND"] = "agg"
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        atexit.register(gc.freeze)  # Spares Python a slow last sweep of Numba's objects.
        with warnings.catch_warnings(), signals.as_interrupts() as requests:
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: warn(str(message))
            code = self._exit_code(requests, *args, **{**keywords, "standalone_mode": False})
        flush_output()
        sys.exit(code)

    def _exit_code(self, requests: signals.Requests, *args: Any, **keywords: Any) -> int:
        try:
            code = super().main(*args, **keywords) or 0
        except (Exception, KeyboardInterrupt) as raised:
            error = raised.args[0] if isinstance(raised, console.Escaped) else raised
            # An interrupted import can fail with any error at all.
            stopped = requests.first or isinstance(error, click.Abort | KeyboardInterrupt)
            if not stopped or isinstance(error, InputError | InvalidPlan):
                return console.report(error)
            note("interrupted")
            code = INTERRUPTED
        return SIGNALLED + requests.first if requests.first else code


@click.group("supersol", cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="supersol %(version)s")
def main() -> None:
    """Schedules and CSP solutions that come with a repair for every break."""
