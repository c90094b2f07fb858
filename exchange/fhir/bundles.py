"""A transaction Bundle. Each entry is a PUT under an id that never changes, so sending it again adds nothing."""

import json
from collections.abc import Iterable, Iterator
from typing import IO

from care.core.transactions import Tx
from exchange.fhir import resources
from exchange.fhir.questionnaires import Asking, Questionnaires
from exchange.fhir.terms import Json
from exchange.records.extracts import Entry

PATH = "/fhir"
# Stands in for the clinic's address, which a research export must not give away.
_NOWHERE = "https://moodline.invalid"


def write_bundle(tx: Tx, entries: Iterable[Entry], stream: IO[bytes], research: bool = False) -> None:
    base = (_NOWHERE if research else tx.policy.public_url) + PATH
    stream.write(b'{"resourceType": "Bundle", "type": "transaction"')
    is_empty = True
    for resource in _resources(tx, entries):
        url = f"{resource['resourceType']}/{resource['id']}"
        entry = {"fullUrl": f"{base}/{url}", "resource": resource, "request": {"method": "PUT", "url": url}}
        stream.write(b', "entry": [\n' if is_empty else b",\n")
        stream.write(json.dumps(entry, ensure_ascii=False).encode())
        is_empty = False
    stream.write(b"}\n" if is_empty else b"\n]}\n")


def _resources(tx: Tx, entries: Iterable[Entry]) -> Iterator[Json]:
    """A patient's entries come together."""
    questionnaires, last_patient = Questionnaires(tx), None
    written: set[Asking] = set()
    for entry in entries:
        if entry.who.key != last_patient:
            last_patient = entry.who.key
            yield resources.patient(entry.who)
        asked = questionnaires.behind(entry)
        if entry.result.answers and asked.asking not in written:
            written.add(asked.asking)
            yield asked.resource()
        yield from resources.responses(entry, asked)
        yield from resources.observations(entry, asked)
