"""A Questionnaire for each way in which an instrument was asked."""

import uuid
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

from sqlalchemy import select

from care.catalog import wordings
from care.core import installation
from care.core.transactions import Tx
from db.models import Assessment, Recall
from exchange.fhir import terms
from exchange.fhir.terms import Json, coding, pruned
from exchange.records import extracts
from instruments import Instrument, Item, Wording

_ORDINAL_VALUE = "http://hl7.org/fhir/StructureDefinition/ordinalValue"


class Asking(NamedTuple):
    """Named as the columns of an assessment are."""

    instrument: str
    instrument_version: str
    recall: str
    language: str | None
    wording: str | None
    wording_digest: str | None

    @classmethod
    def of(cls, assessment: Assessment) -> Self:
        return cls(*(getattr(assessment, name) for name in cls._fields))


@dataclass(frozen=True)
class Questionnaire:
    source: str
    asking: Asking
    instrument: Instrument
    shown: Wording | None

    @classmethod
    def load(cls, tx: Tx, source: str, asking: Asking) -> Self:
        form = extracts.form_of(tx, asking.instrument, asking.instrument_version)
        shown = wordings.shown_in(tx, Assessment(wording_digest=asking.wording_digest))
        return cls(source, asking, form.instrument, shown)

    @cached_property
    def id(self) -> str:
        return str(uuid.uuid5(uuid.NAMESPACE_URL, f"moodline:{self.source}:{tuple(self.asking)!r}"))

    @property
    def url(self) -> str:
        return f"urn:uuid:{self.id}"

    @cached_property
    def marks(self) -> list[terms.Mark]:
        return terms.how_asked(self.asking.wording, self.asking.language, self.asking.recall)

    def resource(self) -> Json:
        instrument, asking = self.instrument, self.asking
        manner = [asking.wording or "wording not recorded", asking.language, self._recall_text()]
        unseen = [] if self.shown else ["The text shown is not held, so items have their short names."]
        owned = "The wording belongs to its rights holder, and is used under the clinic's own licence."
        return pruned(
            {
                "resourceType": "Questionnaire",
                "id": self.id,
                "meta": terms.tags(self.marks),
                "language": self.language,
                "url": self.url,
                "version": asking.instrument_version,
                "title": f"{instrument.name} ({', '.join(filter(None, manner))})",
                "status": "active",
                "subjectType": ["Patient"],
                "description": " ".join([*(mark.text for mark in self.marks), *unseen]),
                "copyright": owned if terms.is_loaded(asking.wording) else None,
                "code": [*self._loinc(instrument.loinc_panel), coding(terms.INSTRUMENTS, instrument.id)],
                "item": [self._item(item) for item in instrument.items],
            }
        )

    @property
    def language(self) -> str | None:
        return self.asking.language.replace("_", "-") if self.shown and self.asking.language else None

    def question(self, item: Item) -> str:
        return self.shown.items[item.id].question if self.shown else item.name

    def option(self, item: Item, value: int) -> Json:
        text = self.shown.items[item.id].options[value].strip() if self.shown else ""
        points = [{"url": _ORDINAL_VALUE, "valueDecimal": item.points(value)}] if item.scored else []
        return pruned({"extension": points, **coding(terms.ANSWERS, str(value), text)})

    def _item(self, item: Item) -> Json:
        return {
            **self._condition(item),
            "linkId": item.id,
            "code": [
                *self._loinc(item.loinc),
                coding(terms.ITEMS, f"{self.instrument.id}:{item.id}", item.name),
            ],
            "text": self.question(item),
            "type": "choice",
            "answerOption": [{"valueCoding": self.option(item, value)} for value in item.options],
        }

    def _condition(self, item: Item) -> Json:
        if item.asked_if is None:
            return {}
        earlier, least = item.asked_if
        values = (value for value in self.instrument.item(earlier).options if value >= least)
        answers = [coding(terms.ANSWERS, str(value)) for value in values]
        when = [{"question": earlier, "operator": "=", "answerCoding": one} for one in answers]
        return {"enableWhen": when, "enableBehavior": "any"}

    def _loinc(self, code: str | None) -> list[Json]:
        """LOINC's panel and item codes stand for the official questions, over their own period."""
        is_official = terms.is_loaded(self.asking.wording) and self.asking.recall == Recall.STANDARD
        return [coding(terms.LOINC, code)] if code and is_official else []

    def _recall_text(self) -> str | None:
        if self.asking.recall != Recall.STANDARD:
            return f"recall: {self.asking.recall}"
        return f"last {self.instrument.recall_days} days" if self.instrument.recall_days else None


class Questionnaires(dict[Asking, Questionnaire]):
    """Loads each once, however many results point to it."""

    def __init__(self, tx: Tx) -> None:
        self._tx = tx

    def behind(self, entry: extracts.Entry) -> Questionnaire:
        if (asking := Asking.of(entry.result)) not in self:
            self[asking] = Questionnaire.load(self._tx, entry.who.source, asking)
        return self[asking]


def all_in_use(tx: Tx) -> list[Questionnaire]:
    columns = [getattr(Assessment, name) for name in Asking._fields]
    used = tx.session.execute(
        select(*columns).where(Assessment.status.in_(extracts.ANSWERED)).distinct()
    ).all()
    source = installation.of(tx).name
    return sorted((Questionnaire.load(tx, source, Asking(*row)) for row in used), key=lambda one: one.id)
