"""The templates, and what they can call."""

import hashlib
import secrets
from functools import cache, partial
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context

from care.core.clock import today_of
from care.treatment import briefing, due_reviews, outcome_notices, result_texts
from clinic.people import passwords, personal
from locales.languages import babel_locale, name_in
from locales.phrases import clinician, patient
from web.display import carrying, markup, translating

STATIC = Path(__file__).parents[1] / "static"


def render(template: str, language: str, /, **context: Any) -> str:
    own = {
        "language": language,
        "gettext": partial(translating.gettext, language),
        "ngettext": partial(translating.ngettext, language),
    }
    return _environment().get_template(template).render(own | context)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("web"),
        extensions=["jinja2.ext.i18n"],
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals.update(
        say=patient,
        say_to_clinician=clinician,
        asset=_asset,
        nonce=partial(secrets.token_hex, 8),
        direction=lambda language: babel_locale(language).text_direction,
        is_translated=translating.is_translated,
        band_name=result_texts.band_name,
        span=result_texts.span,
        sparkline=markup.sparkline,
        review_cause=due_reviews.cause_text,
        rise_text=outcome_notices.rise_text,
        weeks_text=briefing.weeks_text,
        today_of=today_of,
        shortest_password=passwords.MIN_LENGTH,
        age_of=personal.age,
    )
    environment.filters.update(
        chat_text=markup.chat_text,
        dialable=markup.dialable,
        qr_code=markup.qr_code,
        signed=markup.signed,
        language_name=pass_context(lambda context, tag: name_in(tag, context["language"])),
        packed=carrying.packed,
        sentence=lambda text: text[:1].upper() + text[1:],
    )
    return environment


@cache
def _asset(name: str) -> str:
    """Its address changes with its content, so browsers may keep it."""
    return f"/static/{name}?v={hashlib.sha256((STATIC / name).read_bytes()).hexdigest()[:8]}"
