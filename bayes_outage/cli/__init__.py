"""The `bayes-outage` command. Heavy imports wait until a command runs, to keep `--help` quick."""

import importlib
import importlib.util
import sys

import typer

from bayes_outage.cli.groups import with_option_groups
from bayes_outage.errors import InputError

COMMANDS = (
    "demo", "check", "fit", "forecast", "backtest", "length", "increase", "storms", "weather",
    "rank", "repair", "availability", "multiple", "export", "report",
)  # fmt: skip


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Outage rates of transmission lines, with their uncertainty.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(lambda: None)
    for name in COMMANDS:
        if importlib.util.find_spec(f"bayes_outage.cli.commands.{name}"):
            module = importlib.import_module(f"bayes_outage.cli.commands.{name}")
            app.command(name)(with_option_groups(getattr(module, name)))
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run one command. Always ends by raising `SystemExit`."""
    try:
        build_app()(arguments, prog_name="bayes-outage")
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2)
