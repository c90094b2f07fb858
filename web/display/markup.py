"""Plain text made into HTML. Everything that is not our own tag is escaped."""

import re
from collections.abc import Callable

from markupsafe import Markup, escape

from instruments import Instrument
from locales.phrases import patient as say

_PHONE = re.compile(
    r"(?<![0-9A-Za-z/.–-])(?<!\d:)[+*]?(?:\(\d{1,4}\) ?)?\d(?:[ .-]?\d|[ ]?\(\d{1,4}\) ?\d){2,}(?![0-9A-Za-z/:@–]|-\d)"
)
_HOURS = re.compile(r"\d{1,2}(\.\d\d)?-\d{1,2}(\.\d\d)?|\d{1,2}\.\d\d")
# Not /stop: it takes effect at once, and stands in the middle of the consent text.
_TAPPABLE = "|".join(name for name in (*say.COMMANDS, "start") if name != "stop")
_COMMAND = re.compile(rf"(?<![A-Za-z0-9/])/(?:{_TAPPABLE})(?![A-Za-z])")
_DOT = 3  # Room around a trend line for the dot at its end.


def chat_text(text: str, is_crisis: bool = False) -> Markup:
    """Paragraphs, with phone numbers to tap in a crisis message, and commands to tap in any other."""
    if is_crisis:
        return Markup().join(_crisis_line(line) for line in text.split("\n") if line)
    return Markup().join(_paragraph(part) for part in text.split("\n\n"))


def dialable(text: str) -> Markup:
    def link(number: str) -> Markup:
        if _HOURS.fullmatch(number):
            return escape(number)
        digits = re.sub(r"[^\d+*]", "", number.replace("(0)", ""))
        return Markup('<a class="dial" dir="ltr" href="tel:{}">{}</a>').format(digits, number)

    return _replaced(_PHONE, link, text)


def qr_code(link: str) -> Markup:
    import segno

    code = segno.make(link, error="M", micro=False)
    return Markup(code.svg_inline(light="#fff", omitsize=True, svgclass=None, lineclass=None))


def signed(number: int) -> str:
    return f"{number:+d}".replace("-", "−") if number else "0"


def _crisis_line(line: str) -> Markup:
    """A number that ends its line stands beside it, as a button."""
    last = next((found for found in _PHONE.finditer(line) if found.end() == len(line)), None)
    if last is None:
        return Markup("<p>{}</p>").format(dialable(line))
    return Markup('<p class="call"><span>{}</span>{}</p>').format(
        dialable(line[: last.start()]), dialable(last[0])
    )


def _paragraph(text: str) -> Markup:
    points = text.split("\n")
    if all(point.startswith("• ") for point in points):
        items = (Markup("<li>{}</li>").format(_with_commands(point[2:])) for point in points)
        return Markup("<ul>{}</ul>").format(Markup().join(items))
    return Markup("<p>{}</p>").format(_with_commands(text))


def _with_commands(text: str) -> Markup:
    button = Markup('<button class="command" form="commands" name="text" value="{0}" dir="ltr">{0}</button>')
    return _replaced(_COMMAND, button.format, text)


def _replaced(pattern: re.Pattern[str], mark: Callable[[str], Markup], text: str) -> Markup:
    html, end = Markup(), 0
    for found in pattern.finditer(text):
        html += escape(text[end : found.start()]) + mark(found[0])
        end = found.end()
    return html + text[end:]


def sparkline(totals: list[int], scale: Instrument, width: int, height: int) -> list[tuple[float, float]]:
    """On the instrument's whole range, so that a flat course looks flat."""
    across = (width - 2 * _DOT) / max(len(totals) - 1, 1)
    down = (height - 2 * _DOT) / (scale.max_total - scale.min_total)
    return [
        (round(_DOT + index * across, 1), round(_DOT + (scale.max_total - total) * down, 1))
        for index, total in enumerate(totals)
    ]
