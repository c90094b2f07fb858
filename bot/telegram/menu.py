"""Telegram's command menu, in each language."""

from telegram import Bot, BotCommand

from locales.catalog import SOURCE_LANGUAGE, languages
from locales.phrases import patient as say

# Telegram takes two-letter codes only, so one menu serves both Chinese scripts.
_ALSO_UNDER = {"nb": ("no",)}


async def publish(bot: Bot) -> None:
    codes: dict[str | None, str] = {None: SOURCE_LANGUAGE}
    for language in languages():
        for code in (language.split("-")[0], *_ALSO_UNDER.get(language, ())):
            if len(code) == 2:
                codes.setdefault(code, language)
    for menu_code, language in codes.items():
        commands = [BotCommand(name, phrase(language)) for name, phrase in say.COMMANDS.items()]
        await bot.set_my_commands(commands, language_code=menu_code)
