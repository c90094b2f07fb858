"""Treatments as a table, with a row for each dose. What is exported can be imported again."""

from collections.abc import Iterator
from datetime import date

from sqlalchemy import select

from care.core import installation
from care.core.transactions import Tx
from care.treatment import regimen
from db.models import Patient, Treatment
from exchange.records.extracts import Selection
from exchange.records.identities import Identity, ResearchIdentity
from exchange.tables import Cell, Sheet

SHEET = "Treatments"
HEADERS = ("patient", "treatment", "kind", "dose", "start", "stop", "reason")


def sheet(tx: Tx, selection: Selection, research: bool) -> Sheet:
    return Sheet(SHEET, HEADERS, _rows(tx, selection, research))


def treated(tx: Tx, selection: Selection) -> list[Patient]:
    found = tx.all(select(Patient).where(Patient.id.in_(select(Treatment.patient_id))))
    wanted = None if selection.patient_ids is None else set(selection.patient_ids)
    return [one for one in found if wanted is None or one.id in wanted]


def _rows(tx: Tx, selection: Selection, research: bool) -> Iterator[list[Cell]]:
    """A dose with no stop runs until the next row's start. A reason is free text, so research gets none."""
    here, kind = installation.of(tx), ResearchIdentity if research else Identity
    since, until = selection.since or date.min, selection.until or date.max
    for who in sorted(
        (kind(here, one) for one in treated(tx, selection)), key=lambda one: one.code.casefold()
    ):
        for span in regimen.of_each(tx, [who.patient_id]).get(who.patient_id, []):
            for period in span.periods if span.start <= until and since <= (span.stop or date.max) else ():
                stop = span.stop if period is span.periods[-1] else None
                told = [span.name, regimen.kind_of(span.treatment), period.dose]
                reason = span.reason if stop and not research else None
                yield [who.code, *told, who.day(period.start), stop and who.day(stop), reason]
