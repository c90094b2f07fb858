import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from cli.terminal.output import CommandError, JsonFlag, report, warn

if TYPE_CHECKING:
    import socket

    from care.core.transactions import Clinic, Tx
    from clinic.operations.configuration import Configuration

Host = Annotated[str, typer.Option(help="The address to listen on.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")]


def register(app: typer.Typer) -> None:
    app.command()(serve)
    webhook = typer.Typer(help="The bot's webhook at Telegram.", no_args_is_help=True)
    webhook.command("remove")(remove_webhook)
    app.add_typer(webhook, name="webhook")


def serve(host: Host = "127.0.0.1", port: Port = 8000, as_json: JsonFlag = False) -> None:
    """Run the bot, the schedules, the alerts and the web pages, until stopped."""
    with _loading():
        from cli import wiring
        from cli.server import logs, running
        from cli.settings import load_settings
        from web.entry.setting_up import setup_link

    logs.configure()
    settings = load_settings()
    if settings.webhook and not settings.public_url:
        raise CommandError(
            "MOODLINE_WEBHOOK needs MOODLINE_PUBLIC_URL: the https address at which Telegram reaches this server."
        )
    with (
        wiring.open_clinic(settings) as clinic,
        running.only_server(settings),
        running.listen(host, port) as listener,
    ):
        configuration, local_url = running.configure(settings, clinic, listener), running.address_of(listener)
        with clinic.write() as tx:
            _warn_of_gaps(tx)
            setup = setup_link(tx)
        started = f"Moodline is running at {local_url}. Press Ctrl+C to stop it."
        first_run = f"\n\nOpen this link to set up your clinic. It works once, within a day:\n\n  {setup}\n"
        sign_in = "\nOpen it to sign in. If you are locked out: moodline clinician login NAME"
        report(as_json, {"url": local_url, "setup": setup}, started + (first_run if setup else sign_in))
        _run_until_stopped(configuration, clinic, listener)


@contextmanager
def _loading() -> Iterator[None]:
    """Modules stay for good, and looking for garbage among them would take a fifth of the start."""
    gc.disable()
    try:
        yield
        gc.freeze()
    finally:
        gc.enable()


def _run_until_stopped(configuration: "Configuration", clinic: "Clinic", listener: "socket.socket") -> None:
    import asyncio
    import signal
    import sys

    from cli.server import running

    async def run() -> None:
        stop, loop = asyncio.Event(), asyncio.get_running_loop()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
        await running.run(configuration, clinic, listener, stop)

    sys.stdout.flush()
    asyncio.run(run())


def remove_webhook(as_json: JsonFlag = False) -> None:
    """Remove the webhook, so that Moodline can poll. Waiting messages are kept."""
    from bot.telegram import client
    from cli import wiring

    settings = wiring.configuration().current
    if not settings.token:
        raise CommandError("There is no bot. Set MOODLINE_TELEGRAM_TOKEN first.")
    client.remove_webhook(settings.token, settings.telegram_api)
    report(as_json, {"webhook": None}, "The webhook is removed.")


def _warn_of_gaps(tx: "Tx") -> None:
    from care.safety import crisis
    from clinic.people import clinicians

    if not tx.policy.bot_id:
        warn("Note: there is no Telegram bot (MOODLINE_TELEGRAM_TOKEN), so only the web chat runs.")
    if not clinicians.everyone(tx):  # The set-up page asks for the rest.
        return
    if not crisis.clinic_country(tx):
        warn(
            "Warning: the clinic has no country (MOODLINE_COUNTRY), so a patient with none of their own gets no "
            "crisis number."
        )
    if not crisis.clinic_contact(tx):
        warn(
            "Warning: the clinic has no contact (MOODLINE_CONTACT), so the crisis message does not say how to reach it."
        )
