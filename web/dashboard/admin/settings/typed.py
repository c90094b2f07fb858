"""Between a settings form and a group's values."""

import json
from datetime import timedelta

from care.core.errors import CareError
from clinic.operations.groups import GROUPS, TIMES, Values
from clinic.operations.settings import Settings
from db import vault
from web.dashboard.staff import Staff
from web.visits.form_faults import as_whole

SWITCHES = ("show_scores", "builtin_wording", "passwords", "backups")
_UNITS = {
    "d": timedelta(days=1),
    "h": timedelta(hours=1),
    "m": timedelta(minutes=1),
    "s": timedelta(seconds=1),
}


def values(staff: Staff, name: str, settings: Settings) -> dict[str, str]:
    found = {field: _value(staff, field) for field in GROUPS[name].fields}
    return found | dict(_secrets(staff, name, settings))


def sealed_secrets(staff: Staff, name: str, settings: Settings) -> str:
    """What was typed for a test comes back with the form, in a shape that only this session can use."""
    found = _secrets(staff, name, settings)
    return vault.seal(settings.key_file, json.dumps([staff.session_id, name, found])) if found else ""


def in_units(span: timedelta) -> tuple[int, str]:
    unit = next((unit for unit, size in _UNITS.items() if not span % size), "s")
    return span // _UNITS[unit], unit


def _secrets(staff: Staff, name: str, settings: Settings) -> Values:
    if typed := {field: staff.field(field) for field in GROUPS[name].secrets if staff.field(field)}:
        return typed
    opened = vault.unseal(settings.key_file, staff.field("sealed")) if staff.field("sealed") else None
    session, group, kept = json.loads(opened) if opened else (None, None, {})
    return dict(kept) if (session, group) == (staff.session_id, name) else {}


def _value(staff: Staff, field: str) -> str:
    if field in SWITCHES:
        return "true" if staff.field(field) else "false"
    if field in TIMES and field in staff.form:
        if not 0 < (amount := as_whole(staff.field(field), field) or 0) < 10_000:
            raise CareError("Write a whole number, from 1 up.", field)
        return f"{amount}{staff.field(f'{field}-unit')}"
    return staff.field(field)
