"""A safety plan, which a clinician writes with the patient. Each change is a new version."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import select

from care.core import audit
from care.core.clock import zone_of
from care.core.errors import CareError
from care.core.transactions import Tx
from care.messaging import outbox
from care.messaging.messages import Action, Button, Message, button, column, paragraphs, typed_text
from db.models import CONSENTED, Patient, Priority, SafetyPlan
from locales import dates
from locales.phrases import patient as say

PARTS = tuple(say.PLAN_PARTS)
MAX_PART = 2000


def versions(tx: Tx, patient: Patient) -> list[SafetyPlan]:
    """Newest first."""
    return tx.all(select(SafetyPlan).filter_by(patient_id=patient.id).order_by(SafetyPlan.version.desc()))


def current(tx: Tx, patient: Patient) -> SafetyPlan | None:
    """None also after a plan was emptied."""
    latest = tx.first(select(SafetyPlan).filter_by(patient_id=patient.id).order_by(SafetyPlan.version.desc()))
    return latest if latest and latest.parts else None


def write(
    tx: Tx, patient: Patient, given: Mapping[str, str | None], author: str, based_on: int | None = None
) -> SafetyPlan:
    """A part that is None stays as it is. `based_on` is the version that the author had before them, or 0."""
    latest = next(iter(versions(tx, tx.lock(patient))), None)
    changes = {
        name: typed_text(text, name, MAX_PART, "text") for name, text in given.items() if text is not None
    }
    merged = (latest.parts if latest else {}) | changes
    parts = {name: merged[name] for name in PARTS if merged.get(name)}
    if latest and parts == latest.parts:
        return latest
    if not parts and not latest:
        raise CareError("The plan is empty. Fill in at least one part.")
    if latest and based_on not in (None, latest.version):
        raise CareError(
            f"{latest.written_by} has saved version {latest.version} meanwhile, so yours is not saved yet. "
            "Compare the two, then save again."
        )
    version = latest.version + 1 if latest else 1
    plan = tx.add(
        SafetyPlan(patient_id=patient.id, version=version, parts=parts, written_by=author, written_at=tx.now)
    )
    audit.record(tx, "write safety plan", patient, f"version {version}")
    if parts and patient.state in CONSENTED:
        language = patient.language or "en"
        text = paragraphs(say.NEW_MESSAGE(language), say.PLAN_SAVED(language))
        outbox.to_patient(
            tx, patient, Message(text, column(opener(patient, language)), language), Priority.REPLY
        )
    return plan


def opener(patient: Patient, language: str) -> Button:
    return button(say.MY_PLAN(language), Action.PLAN, patient.id)


def byline(plan: SafetyPlan, patient: Patient, language: str) -> str:
    day = dates.day(plan.written_at, zone_of(patient).key, language)
    return say.PLAN_WRITTEN(language, name=plan.written_by, day=day)


def headed_parts(plan: SafetyPlan, language: str) -> list[tuple[str, str]]:
    return [(say.PLAN_PARTS[name](language), plan.parts[name]) for name in PARTS if name in plan.parts]


def as_text(plan: SafetyPlan, patient: Patient, language: str) -> str:
    parts = (f"{heading}\n{text}" for heading, text in headed_parts(plan, language))
    return paragraphs(f"{say.MY_PLAN(language)}\n{byline(plan, patient, language)}", *parts)


def describe(plan: SafetyPlan) -> dict[str, Any]:
    return {name: getattr(plan, name) for name in ("version", "written_by", "written_at", "parts")}
