class BotError(RuntimeError):
    """The bot cannot run. The message names the cause and the remedy."""


class Unreachable(BotError):
    """Telegram did not answer."""


WEBHOOK_IN_THE_WAY = (
    "This bot has a webhook set, so its messages go elsewhere. If that is no longer wanted, run "
    "moodline webhook remove. To take webhooks here, set MOODLINE_WEBHOOK=true."
)
WEBHOOK_FAILING = (
    "Telegram cannot deliver to the webhook. Check that MOODLINE_PUBLIC_URL reaches this server."
)
SECOND_POLLER = (
    "Another program is polling with this bot's token, and takes some of its messages. Stop it, "
    "or get a new token from @BotFather."
)
BAD_TOKEN = (
    "Telegram does not accept the bot's token. Copy it again from @BotFather (/mybots, then API Token) "
    "into Clinic, Settings (MOODLINE_TELEGRAM_TOKEN)."
)
