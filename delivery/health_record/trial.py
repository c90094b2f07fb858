"""Trying the settings without writing anything."""

import asyncio
from contextlib import AsyncExitStack

from care.core.clock import Clock
from care.core.errors import CareError
from clinic.operations.settings import Settings
from delivery.health_record import subjects
from delivery.health_record.errors import NotTaken
from delivery.health_record.server import Server
from exchange.fhir import terms

_NOBODY = "moodline-test"


def check(settings: Settings, clock: Clock, code: str | None = None) -> None:
    """With a code, that the record has this patient too."""
    if code and not settings.fhir_patient_system:
        raise CareError("A patient can be looked up only with the identifier system.", "fhir_patient_system")

    async def ask() -> None:
        async with AsyncExitStack() as cleanup:
            server = Server(settings, clock, cleanup)
            if code:
                await subjects.records_own(server, code, born_on=None)
            else:
                await server.search(
                    "Patient", {"system": server.patient_system or terms.IDS, "value": _NOBODY}
                )

    try:
        asyncio.run(ask())
    except NotTaken as error:
        raise CareError("\n".join(filter(None, [str(error), error.detail])), error.field) from None
