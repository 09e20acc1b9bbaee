"""The commands of `ammi`. Each imports its work when it runs, so that `--help` is quick."""

import typer

from ammi_core.cli.analyze import analyze
from ammi_core.cli.qtl import qtl
from ammi_core.cli.study import study

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode="markdown")
app.command()(analyze)
app.command()(qtl)
app.command()(study)
