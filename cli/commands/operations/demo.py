import signal
import sys
import threading
from typing import Annotated

import typer

from cli.terminal.output import JsonFlag, report, warn


def register(app: typer.Typer) -> None:
    app.command()(demo)


def demo(
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")] = 8001,
    browser: Annotated[bool, typer.Option(help="Open it in a browser, when run from a terminal.")] = True,
    as_json: JsonFlag = False,
) -> None:
    """Open a throwaway clinic of simulated patients. It touches no real data and sends nothing."""
    import webbrowser

    from cli.demo.serving import serving
    from cli.server import logs, running

    logs.configure()
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    with running.listen("127.0.0.1", port) as listener:  # Loopback only, since it asks nobody to sign in.
        url = running.address_of(listener)
        warn("Simulating twelve weeks of a clinic…")
        with serving(listener, url):
            report(
                as_json,
                {"url": f"{url}/demo"},
                f"Open {url}/demo\nPress Ctrl+C to stop it and throw it away.",
            )
            sys.stdout.flush()
            if browser and sys.stdout.isatty():
                threading.Thread(target=webbrowser.open, args=(f"{url}/demo",), daemon=True).start()
            stop.wait()
