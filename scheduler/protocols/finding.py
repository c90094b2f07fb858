"""The protocols that a clinic has: those made in the dashboard, over its own files, over the shipped ones."""

from collections.abc import Callable
from functools import partial

from sqlalchemy import delete, select

from care.core import audit, names
from care.core.errors import CareError, remark, unknown
from care.core.policy import Policy
from care.core.transactions import Tx
from db.models import Option, Patient
from scheduler.protocols.protocol_files import Protocol, as_text, files, from_file, read

Readers = dict[str, Callable[[], Protocol]]  # By name. A faulty file is refused only when it is read.

_PREFIX = "protocol:"
_ALSO_CALLED = {"acute": "acute-treatment", "frequent": "frequent-sampling"}


def in_files(policy: Policy) -> Readers:
    return {name: partial(read, path) for name, path in files(policy).items()}


def stored(tx: Tx) -> Readers:
    rows = tx.all(select(Option).where(Option.key.startswith(_PREFIX)).order_by(Option.key))
    texts = {row.key.removeprefix(_PREFIX): row.value["text"] for row in rows}
    return {name: partial(from_file, f"{name}.toml", text.encode()) for name, text in texts.items()}


def everyone(tx: Tx) -> Readers:
    return in_files(tx.policy) | stored(tx)


def named(tx: Tx, name: str) -> Protocol:
    known, wanted = everyone(tx), _as_name(name)
    reader = known.get(name) or known.get(wanted) or known.get(_ALSO_CALLED.get(wanted, ""))
    if reader is None:
        raise unknown("protocol", name, known, remark(f"Choose from {', '.join(known)}."))
    return reader()


def checked_name(text: str) -> str:
    name = _as_name(names.checked(text, "name"))
    if name in ("none", "new") or not name.replace("-", "").isalnum():
        raise CareError("Name it with letters, digits and hyphens, such as postnatal-6-weeks.", "name")
    return name


def store(tx: Tx, protocol: Protocol) -> None:
    """Patients who are on it keep their schedules until it is applied again."""
    tx.set_option(_PREFIX + protocol.name, {"text": as_text(protocol)})
    parts = "; ".join(f"{part.instrument} {part.when}" for part in protocol.parts)
    audit.record(tx, "set protocol", detail=f"{protocol.name}: {parts}")


def remove(tx: Tx, name: str) -> None:
    """A file of the same name then counts again."""
    if name not in files(tx.policy) and tx.first(select(Patient).filter_by(protocol=name)):
        raise CareError("Patients are on this protocol. Give them another first.")
    tx.session.execute(delete(Option).where(Option.key == _PREFIX + name))
    audit.record(tx, "remove protocol", detail=name)


def _as_name(text: str) -> str:
    return "-".join(text.lower().replace("_", " ").split())
