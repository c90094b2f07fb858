"""Records from the clinic's own results."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

from sqlalchemy import select

from care.catalog import definitions
from care.core import audit
from care.core.transactions import Clinic, Tx
from db.models import Assessment, Patient, Recall, Status
from exchange.errors import ExchangeError
from exchange.psychometrics.records import Record
from instruments import Catalog, Instrument

SELECTION = (
    "Only finished forms with the standard recall period are used. A longer form also counts as the shorter "
    "ones within it. Forms answered on the same day count as taken together."
)

_GROUPINGS = ("language", "wording")


def clinic_records(
    clinic: Clinic, actor: str, instruments: Sequence[Instrument], by: str | None
) -> list[Record]:
    """Every patient's answers. The read is entered in the audit log first."""
    if by and by not in _GROUPINGS:
        raise ExchangeError(f"The clinic's data cannot be grouped by {by!r}. Use {' or '.join(_GROUPINGS)}.")
    with clinic.write(actor) as tx:
        detail = ", ".join(instrument.id for instrument in instruments) + (f" by {by}" if by else "")
        audit.record(tx, "psychometrics", detail=detail)
    with clinic.read(actor) as tx:
        catalog = definitions.catalog(tx)
        return [record for instrument in instruments for record in _records(tx, catalog, instrument, by)]


def _records(tx: Tx, catalog: Catalog, instrument: Instrument, by: str | None) -> list[Record]:
    item_maps = {form.id: catalog.item_map(form.id, instrument.id) for form in catalog}
    item_maps[instrument.id] = {item.id: item.id for item in instrument.items}
    query = (
        select(Assessment, Patient.timezone)
        .join(Patient, Patient.id == Assessment.patient_id)
        .where(
            Assessment.instrument.in_([id for id, items in item_maps.items() if items]),
            Assessment.status.in_([Status.COMPLETE, Status.INCOMPLETE]),
            Assessment.completed_at.is_not(None),
            Assessment.recall == Recall.STANDARD,
            Patient.erasure_requested_at.is_(None),
        )
        .order_by(Assessment.completed_at, Assessment.id)
        .execution_options(yield_per=1000)
    )
    records = []
    for taken, zone in tx.session.execute(query):
        if not _is_current(catalog, taken):
            continue
        items = item_maps[taken.instrument] or {}
        answers = {own: taken.answers[its] for own, its in items.items() if its in taken.answers}
        if answers and taken.completed_at:
            day = taken.completed_at.astimezone(ZoneInfo(zone or "UTC")).date()
            group = (getattr(taken, by) or "(not recorded)") if by else ""
            records.append(Record(str(taken.patient_id), day, group, instrument.id, answers))
    return records


def _is_current(catalog: Catalog, taken: Assessment) -> bool:
    """A clinic's own instrument may have had other items in an earlier version."""
    id = taken.instrument
    is_fixed = catalog.is_built_in(id) and catalog.get(id).is_about_depression
    return is_fixed or taken.instrument_version == catalog.get(id).version
