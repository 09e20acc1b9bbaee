"""The `ammi` command: the core's commands, and with none of them the dashboard."""

import sys
from typing import Annotated

import typer

from ammi_core._util.limits import UPLOAD
from ammi_core._util.version import VERSION
from ammi_core.cli import app
from ammi_core.cli.terminal import plain_errors
from ammi_ui.shell.places import APP


@app.callback(invoke_without_command=True)
def dashboard(
    context: typer.Context,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Default: the first free one from 8501.")
    ] = None,
    address: Annotated[
        str | None, typer.Option(help="Default: 127.0.0.1, which only this computer reaches.")
    ] = None,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """AMMI Workbench. With no command, it starts the dashboard."""
    if version:
        print(VERSION)
        raise typer.Exit
    if context.invoked_subcommand:
        return
    from streamlit.web.cli import main as streamlit

    with plain_errors():
        options = {"port": port, "address": address, "maxUploadSize": UPLOAD.value}
    flags = [f"--server.{name}={value}" for name, value in options.items() if value]
    streamlit(["run", str(APP), *flags], prog_name="streamlit", windows_expand_args=False)


def main() -> None:
    """Run the command that the process's arguments name."""
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe cannot encode every name.
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    # On Windows, Typer would take a name such as A*B for a pattern of files.
    app(windows_expand_args=False)
