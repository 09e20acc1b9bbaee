"""The commands of `ammi`. Each imports its work when it runs, so that `--help` is quick."""

import typer

from ammi_core.cli.analyze import analyze

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode="markdown")
app.command()(analyze)
