"""The list of settings, and the form of each group."""

from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Path, Response

from bot.telegram import bot_identity, client
from care.core import audit
from care.messaging import destinations
from clinic.operations import nightly_backups, readiness, unfiled
from clinic.operations.configuration import Configuration
from clinic.operations.groups import GROUPS, TIMES, Values
from db.models import Channel
from delivery import deliveries
from web.dashboard.admin.settings import doubts, trials, typed
from web.dashboard.staff import Administrator, Staff

router = APIRouter(prefix="/admin/settings")


@router.get("")
def show(staff: Administrator) -> Response:
    if (configuration := staff.site.configuration) is None:
        return staff.page("admin/not_in_demo.html")
    with staff.clinic.read() as tx:
        return staff.page(
            "admin/settings/all.html",
            settings=configuration.current,
            fixed=[name for name in GROUPS if configuration.is_all_fixed(name)],
            bot=bot_identity.username(tx),
            has_backups=nightly_backups.state(tx, configuration.current).is_on,
        )


@router.get("/{group}")
def form(staff: Administrator, group: str) -> Response:
    return _form(staff, group)


@router.post("/{group}")
def change(staff: Administrator, name: Annotated[str, Path(alias="group")]) -> Response:
    """The button that was pressed says whether to test, to save or to forget."""
    configuration = _configuration(staff, name)
    outcome: dict[str, object] = {}
    with staff.refusable():
        configuration.refresh(staff.clinic)
        with staff.clinic.read() as tx:
            given = {} if staff.field("forget") else typed.values(staff, name, configuration.given)
            values = configuration.completed(tx, name, given) if given else {}
        if given and not values and not configuration.is_all_fixed(name):
            values = {GROUPS[name].fields[0]: ""}  # So that the group says what it lacks.
        if staff.field("test") and name in trials.TRIALS:
            with staff.clinic.write(staff.actor) as tx:
                audit.record(tx, "test settings", detail=name)
            outcome = {"passed": trials.TRIALS[name](staff, configuration.trying(name, values))}
        elif unread := _save(staff, configuration, name, values):
            outcome = {"doubts": unread}
        else:
            return staff.redirect("/admin/settings", staff.gettext("Saved. It is in effect now."))
    return _form(staff, name, **outcome)


def _save(staff: Staff, configuration: Configuration, name: str, values: Values) -> list[str]:
    """Returns the doubts that keep it from being saved, until these very ones are confirmed."""
    before, after = configuration.current, configuration.trying(name, values)
    doubts.refuse_the_unsafe(staff, before, after)
    bot_name = trials.bot_name(after) if name == "telegram" and after.token else None
    found = doubts.about(staff, before, after)
    if found and staff.field("sure") != " ".join(found):
        return found
    if bot_name and trials.webhook_is_in_the_way(after):
        client.remove_webhook(str(after.token), after.telegram_api)
    with staff.clinic.write(staff.actor) as tx:
        configuration.store(tx, name, values)
        if bot_name and after.bot_id:
            if not readiness.is_same_bot(tx, after.bot_id):
                destinations.fail_all(tx, Channel.TELEGRAM, "it was linked to another bot")
            bot_identity.remember(tx, after.bot_id, bot_name)
        deliveries.retry_now(tx)
        if name == "record":
            unfiled.retry_now(tx)
    configuration.refresh(staff.clinic)
    return []


def _form(staff: Staff, name: str, **outcome: Any) -> Response:
    configuration = _configuration(staff, name)
    group, settings = GROUPS[name], configuration.current
    with staff.clinic.read() as tx:
        stored = configuration.stored(tx, name)
        has_backups = nightly_backups.state(tx, settings).is_on
    plain = (field for field in group.fields if field not in group.secrets)
    shown = {field: stored.get(field) if group.becomes else getattr(settings, field) for field in plain}
    shown |= {
        field: stored[field]
        for field in group.place
        if field in stored and not configuration.is_fixed(name, field)
    }
    shown |= {field: typed.in_units(getattr(settings, field)) for field in TIMES} | {"backups": has_backups}
    return staff.page(
        f"admin/settings/{name}.html",
        **({"passed": None, "doubts": None} | outcome),
        shown=shown,
        is_stored=bool(stored) or name in configuration.unreadable,
        kept=[field for field in group.secrets if field in stored],
        fixed=[field for field in group.fields if configuration.is_fixed(name, field)],
        is_all_fixed=configuration.is_all_fixed(name),
        sealed=typed.sealed_secrets(staff, name, configuration.given),
        can_test=name in trials.TRIALS,
    )


def _configuration(staff: Staff, name: str) -> Configuration:
    if name not in GROUPS or staff.site.configuration is None:
        raise HTTPException(404)
    return staff.site.configuration
