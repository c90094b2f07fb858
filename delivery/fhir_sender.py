"""Sending one result to the clinic's FHIR server, as a transaction Bundle."""

import asyncio
import io
import logging
from http import HTTPStatus

import aiohttp

from care.core.transactions import Clinic
from care.treatment.fhir_queue import ASSESSMENT
from delivery.deliveries import Parcel, Report
from exchange.fhir.bundles import write_bundle
from exchange.fhir.terms import MEDIA_TYPE
from exchange.records import extracts

_TIMEOUT = aiohttp.ClientTimeout(total=30)
# The server has read this Bundle and will never take it. Any other refusal may be mended in the settings.
_REJECTED = (HTTPStatus.BAD_REQUEST, HTTPStatus.UNPROCESSABLE_ENTITY)

log = logging.getLogger(__name__)


async def send(clinic: Clinic, url: str, token: str | None, parcel: Parcel) -> Report:
    bundle = await asyncio.to_thread(_bundle, clinic, parcel.payload[ASSESSMENT])
    if bundle is None:  # The patient was erased meanwhile.
        return Report()
    report = await _post(url, token, bundle)
    if report.error and not report.is_permanent and not parcel.attempts:
        log.warning(
            "A result waits, because %s. Check MOODLINE_FHIR_URL and MOODLINE_FHIR_TOKEN.", report.error
        )
    return report


def _bundle(clinic: Clinic, assessment_id: int) -> bytes | None:
    with clinic.read() as tx:
        entries = list(
            extracts.in_order_of_id(tx, extracts.Selection(void_too=True), assessment_id, assessment_id)
        )
        write_bundle(tx, entries, stream := io.BytesIO())
    return stream.getvalue() if entries else None


async def _post(url: str, token: str | None, bundle: bytes) -> Report:
    headers = {"Content-Type": f"{MEDIA_TYPE}; charset=utf-8", "Accept": MEDIA_TYPE}
    if token:
        headers["Authorization"] = f"Bearer {token}"
    try:
        async with (
            aiohttp.ClientSession(timeout=_TIMEOUT, trust_env=True) as session,
            session.post(url, data=bundle, headers=headers, allow_redirects=False) as response,
        ):
            if response.status >= HTTPStatus.MULTIPLE_CHOICES:
                cause = f"the FHIR server answered {response.status}"
                return Report(cause, is_permanent=response.status in _REJECTED)
            # A sign-in page, or any other site, also answers 200.
            if b"transaction-response" not in await response.read():
                return Report("the address did not answer as a FHIR server")
    except (aiohttp.ClientError, TimeoutError) as error:
        return Report(f"the FHIR server could not be reached ({type(error).__name__})")
    return Report()
