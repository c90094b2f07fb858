"""The settings in force: those from the environment, over those that an administrator has stored."""

import logging
import threading
from collections.abc import Iterator

from pydantic import ValidationError
from sqlalchemy import select

from care.core import audit
from care.core.errors import CareError
from care.core.policy import STORED_SETTINGS, Policy
from care.core.transactions import Clinic, Tx
from clinic.operations.groups import GROUPS, Values
from clinic.operations.settings import Settings, explain
from db import vault
from db.models import Option

LOCAL_ADDRESS = "local-address"
_MAX_LENGTH = 2000
_ALL_STORED = select(Option.key, Option.value).where(
    Option.key.in_([STORED_SETTINGS + name for name in GROUPS])
)

log = logging.getLogger(__name__)


class Configuration:
    """One for each process. `refresh` is how it learns what another has stored."""

    def __init__(self, given: Settings, local_url: str | None = None) -> None:
        self.given = self.current = given
        self.unreadable: list[str] = []  # Groups whose secrets this process's key does not open.
        self._local_url = local_url
        self._seen: object = None
        self._turn = threading.Lock()

    def refresh(self, clinic: Clinic) -> None:
        with self._turn, clinic.read() as tx:
            stored = {
                key.removeprefix(STORED_SETTINGS): value for key, value in tx.session.execute(_ALL_STORED)
            }
            if stored == self._seen and not self.unreadable:
                return
            settings, unreadable = self.given.model_copy(), []
            for name, sealed in stored.items():
                if (values := self._opened(name, sealed)) is not None:
                    self._apply(settings, name, values)
                elif not self.is_all_fixed(name):
                    unreadable.append(name)
            for name in set(unreadable) - set(self.unreadable):
                log.error("The stored %s settings need another key than %s.", name, self.given.key_file)
            local_url = self._local_url or tx.option(LOCAL_ADDRESS).get("url", Policy().public_url)
            self.current, self.unreadable, self._seen = settings, unreadable, stored
            clinic.policy = settings.policy(local_url)

    def is_fixed(self, name: str, field: str) -> bool:
        """So is where a fixed secret goes, or an administrator could have it sent to themselves."""
        group, fixed = GROUPS[name], self.given.model_fields_set
        guarded = group.secrets if field in group.place else ()
        return any(group.setting_of(one) in fixed for one in (field, *guarded))

    def is_all_fixed(self, name: str) -> bool:
        return all(self.is_fixed(name, field) for field in GROUPS[name].fields)

    def stored(self, tx: Tx, name: str) -> Values:
        return self._opened(name, tx.option(STORED_SETTINGS + name)) or {}

    def completed(self, tx: Tx, name: str, typed: Values) -> Values:
        """A secret that was left empty stays, unless it would now be sent somewhere else."""
        group, before = GROUPS[name], self.stored(tx, name)
        free = [field for field in group.fields if not self.is_fixed(name, field)]
        values = {field: typed[field] for field in free if typed.get(field)}
        for field, value in values.items():
            if len(value) > _MAX_LENGTH or not value.isprintable():
                raise CareError("This is too long, or holds a character that cannot be shown.", field)
        kept = (
            {}
            if values.keys() & set(group.secrets)
            else {one: before[one] for one in group.secrets if one in before}
        )
        moved = [one for one in group.place if one in free and values.get(one) != before.get(one)]
        if kept and moved and all(one in values for one in moved):
            raise CareError("Type it again, since it would now go somewhere else.", next(iter(kept)))
        values |= {} if moved else kept
        return values

    def trying(self, name: str, values: Values) -> Settings:
        """As they would be with these values. Nothing is stored."""
        settings = self.current.model_copy()
        for field in GROUPS[name].fields:
            setattr(settings, setting := GROUPS[name].setting_of(field), getattr(self.given, setting))
        try:
            self._apply(settings, name, values)
        except ValidationError as error:
            setting, cause = explain(error)
            field = setting if setting in values else GROUPS[name].fields[0]
            if setting == "missed_limit":
                raise CareError("Write a whole number, from 1 up.", field) from None
            raise CareError(f"{cause[:1].upper()}{cause[1:]}.", field) from None
        return settings

    def store(self, tx: Tx, name: str, values: Values) -> None:
        """With no values, the group goes back to its defaults. The audit log names fields, and never a secret."""
        self.trying(name, values)
        secrets = GROUPS[name].secrets
        changes = ", ".join(_changes(self.stored(tx, name), values, secrets))
        sealed = {
            field: vault.seal(self.given.key_file, value) if field in secrets else value
            for field, value in values.items()
        }
        tx.set_option(STORED_SETTINGS + name, sealed)
        audit.record(tx, "change settings", detail=f"{name}: {changes or 'no change'}")

    def _opened(self, name: str, sealed: Values) -> Values | None:
        secrets, values = GROUPS[name].secrets, {}
        for field, value in sealed.items():
            if (text := vault.unseal(self.given.key_file, value) if field in secrets else value) is None:
                return None
            values[field] = text
        return values

    def _apply(self, settings: Settings, name: str, values: Values) -> None:
        if not values:
            return
        group = GROUPS[name]
        fixed = {
            field: str(getattr(self.given, field, "") or "")
            for field in group.fields
            if self.is_fixed(name, field)
        }
        if len(fixed) < len(group.fields):
            for setting, value in group.compose({**values, **fixed}).items():
                if setting not in fixed:
                    setattr(settings, setting, value)


def _changes(before: Values, after: Values, secrets: tuple[str, ...]) -> Iterator[str]:
    for field in dict.fromkeys([*before, *after]):
        if field not in after:
            yield f"{field} cleared"
        elif after[field] != before.get(field):
            yield f"{field} replaced" if field in secrets else f"{field} {after[field]}"
