"""`deployplan app`."""

import contextlib
import os
import sys
import threading
import webbrowser
from pathlib import Path

import click

from deployplan.cli.delivery import tell
from deployplan.cli.options import FILE
from deployplan.core.errors import InputError


@click.command("app", short_help="Open the planner in a browser.")
@click.argument("file", type=FILE, required=False)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    help="The port to listen on, or 0 for any free one. By default 8642, if that is free.",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def command(file: Path | None, port: int | None, no_browser: bool) -> None:
    """Size a network, draw a site, place and check its anchors, and verify it, in a browser.

    FILE is a floor plan, a site file or a table of scenarios to open. The server listens on this
    machine only, and needs no internet. Ctrl-C stops it; the work is there at the next start.
    """
    if file is not None and not os.path.exists(file):  # noqa: PTH110 (it never raises)
        raise InputError(f"{file}: no such file. Check the name and the folder.")

    from deployplan.app.server import serve

    def announce(address: str) -> None:
        click.echo(address)
        tell("deployplan is at that address. Ctrl-C stops it.")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    with contextlib.suppress(KeyboardInterrupt):
        serve(file and file.resolve(), port, announce)
    # A job's threads may be deep in a library, and nothing of theirs needs to be finished.
    sys.stdout.flush()
    os._exit(0)
