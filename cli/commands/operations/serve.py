from typing import TYPE_CHECKING, Annotated

import typer

from cli.terminal.output import CommandError, JsonFlag, report, warn

if TYPE_CHECKING:
    import socket

    from fastapi import FastAPI

    from care.core.transactions import Clinic, Tx
    from cli.settings import Settings

Host = Annotated[str, typer.Option(help="The address to listen on.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")]


def register(app: typer.Typer) -> None:
    app.command()(serve)
    webhook = typer.Typer(help="The bot's webhook at Telegram.", no_args_is_help=True)
    webhook.command("remove")(remove_webhook)
    app.add_typer(webhook, name="webhook")


def serve(host: Host = "127.0.0.1", port: Port = 8000, as_json: JsonFlag = False) -> None:
    """Run the bot, the schedules, the alerts and the web pages, until stopped."""
    from dataclasses import replace

    from cli import wiring
    from cli.server import logs, running
    from cli.settings import load_settings
    from web.entry.signing_in import setup_link

    logs.configure()
    settings = load_settings()
    if settings.webhook and not settings.public_url:
        raise CommandError(
            "MOODLINE_WEBHOOK needs MOODLINE_PUBLIC_URL: the https address at which Telegram reaches this server."
        )
    with (
        wiring.open_clinic(settings) as opened,
        running.only_server(settings),
        running.listen(host, port) as listener,
    ):
        local_url = running.address_of(listener)
        clinic = replace(opened, policy=settings.policy(local_url))
        with clinic.write() as tx:
            tx.set_option(wiring.LOCAL_ADDRESS, {"url": local_url})
            _warn_of_gaps(tx, settings)
            setup = setup_link(tx)
        started = f"Moodline is running at {local_url}. Press Ctrl+C to stop it."
        first_run = f"\n\nOpen this link to set up your clinic. It works once, within a day:\n\n  {setup}\n"
        sign_in = "\nFor a link that signs you in: moodline clinician login NAME"
        report(as_json, {"url": local_url, "setup": setup}, started + (first_run if setup else sign_in))
        run_until_stopped(settings, clinic, listener)


def run_until_stopped(
    settings: "Settings", clinic: "Clinic", listener: "socket.socket", app: "FastAPI | None" = None
) -> None:
    import asyncio
    import signal
    import sys

    from cli.server import running

    async def run() -> None:
        stop, loop = asyncio.Event(), asyncio.get_running_loop()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
        await running.run(settings, clinic, listener, stop, app)

    sys.stdout.flush()
    asyncio.run(run())


def remove_webhook(as_json: JsonFlag = False) -> None:
    """Remove the webhook, so that Moodline can poll. Waiting messages are kept."""
    from bot.telegram import client
    from cli.settings import load_settings

    settings = load_settings()
    if not settings.token:
        raise CommandError("There is no bot. Set MOODLINE_TELEGRAM_TOKEN first.")
    client.remove_webhook(settings.token, settings.telegram_api)
    report(as_json, {"webhook": None}, "The webhook is removed.")


def _warn_of_gaps(tx: "Tx", settings: "Settings") -> None:
    from care.safety import crisis

    if not settings.token:
        warn("Note: MOODLINE_TELEGRAM_TOKEN is not set, so only the web chat runs.")
    if not crisis.clinic_country(tx):
        warn(
            "Warning: MOODLINE_COUNTRY is not set, so a patient with no country of their own gets no crisis number."
        )
    if not crisis.clinic_contact(tx):
        warn(
            "Warning: MOODLINE_CONTACT is not set, so the crisis message does not say how to reach your clinic."
        )
