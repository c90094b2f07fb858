"""The token and the webhook. Nothing is fetched: a running server would lose its poll."""

from collections.abc import Iterator

from telegram import WebhookInfo

from bot.telegram import client
from bot.telegram.errors import WEBHOOK_FAILING, WEBHOOK_IN_THE_WAY, BotError
from bot.telegram.intake import WEBHOOK_PATH, is_failing
from cli.checkup.findings import Finding, failed, ok, warning
from cli.settings import Settings


def examine(settings: Settings) -> Iterator[Finding]:
    if not settings.token:
        yield warning("token", "MOODLINE_TELEGRAM_TOKEN is not set, so only the web chat runs.")
        return
    try:
        webhook = client.fetch_webhook(settings.token, settings.telegram_api)
    except BotError as error:
        yield failed("token", str(error))
        return
    yield ok("token", "Telegram accepts the bot's token.")
    yield _webhook(settings, webhook)


def _webhook(settings: Settings, webhook: WebhookInfo) -> Finding:
    if not settings.webhook:
        return (
            failed("webhook", WEBHOOK_IN_THE_WAY)
            if webhook.url
            else ok("webhook", "None is set, so polling works.")
        )
    if not settings.public_url:
        return failed(
            "webhook", "MOODLINE_WEBHOOK is on. Set MOODLINE_PUBLIC_URL to this server's https address."
        )
    if webhook.url != settings.public_url + WEBHOOK_PATH:
        return failed(
            "webhook", "It does not point at MOODLINE_PUBLIC_URL. Start moodline serve, which sets it."
        )
    return failed("webhook", WEBHOOK_FAILING) if is_failing(webhook) else ok("webhook", "It points here.")
