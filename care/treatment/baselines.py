"""Whether a result from the past would move a baseline, which a person should confirm first."""

from datetime import datetime

from care.catalog import definitions
from care.core.clock import zone_of
from care.core.errors import CareError, remark
from care.core.transactions import Tx
from care.treatment import episodes, findings, readings
from db.models import Assessment, Status
from locales import dates


class Unconfirmed(CareError):
    """Nothing was changed. The same again, confirmed, goes through."""


def check(tx: Tx, result: Assessment, is_confirmed: bool) -> None:
    """For a result that is stored, and not judged yet."""
    if not is_confirmed and (effect := _effect(tx, result)):
        day = dates.day(result.moment, zone_of(result.patient).key, "en")
        raise Unconfirmed(f"Nothing is saved yet. This result is dated {day}. {effect}", "confirmed")


def check_leaving(tx: Tx, result: Assessment, to: datetime, is_confirmed: bool) -> None:
    """For a judged result that gets a later date."""
    passed = readings.counted(result.patient).where(
        Assessment.id != result.id, Assessment.completed_at.between(result.moment, to)
    )
    if not is_confirmed and tx.first(passed) and _effect(tx, result):
        raise Unconfirmed(
            "Nothing is saved yet. This result is a baseline. With that date, a later one would take its place.",
            "confirmed",
        )


def _effect(tx: Tx, result: Assessment) -> str | None:
    patient, (leading, contained) = result.patient, readings.judged(tx, result)
    if result.completed_at is None or not (leading or contained):
        return None
    breaks = episodes.breaks(tx, patient)
    opener = next((one for one in reversed(breaks) if one.at <= result.moment), None)
    closer = next((one for one in breaks if one.at > result.moment), None)
    others = readings.counted(patient).where(Assessment.id != result.id, Assessment.status == Status.COMPLETE)
    others = others.where(Assessment.completed_at >= opener.at) if opener else others
    others = others.where(Assessment.completed_at < closer.at) if closer else others
    others = others.where(findings.is_about_depression(tx))
    others = others.order_by(Assessment.completed_at)
    if tx.first(others.where(Assessment.completed_at >= result.moment)) is None:
        return None
    catalog, zone = definitions.catalog(tx), zone_of(patient).key
    for name in (one.instrument.id for one in leading):
        forms = [one.id for one in catalog if one.id == name or catalog.item_map(one.id, name)]
        first = tx.first(others.where(Assessment.instrument.in_(forms), Assessment.recall == result.recall))
        if first and first.moment >= result.moment:
            return remark(
                f"It would become the {catalog.get(name).name} baseline of {patient.code}, in place of the result "
                f"of {dates.day(first.moment, zone, 'en')}, and every later result would be judged against it."
            )
    first = tx.first(others)
    if first and first.moment > result.moment and not (opener and opener.is_restart):
        return remark(
            f"It would begin the episode of {patient.code} before {dates.day(first.moment, zone, 'en')}, "
            "and the weeks of treatment would count from it."
        )
    return None
