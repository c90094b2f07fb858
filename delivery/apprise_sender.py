"""Sending one message by e-mail, SMS, Slack, webhook or whatever else Apprise knows."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any

from sqlalchemy import select

from care.core import profile
from care.core.policy import Policy
from care.core.transactions import Clinic, Tx
from care.messaging import addresses, mail, sms
from care.messaging.messages import Message
from db.errors import StorageError
from db.models import Channel, Destination, Priority
from delivery import proxies
from delivery.deliveries import Parcel, Report

GIVE_UP_SECONDS = 60

_loading = threading.Event()


async def send(clinic: Clinic, parcel: Parcel) -> Report:
    message = Message.from_payload(parcel.payload)
    return await send_to(clinic.policy, parcel.address, message, partial(_signature, clinic, parcel))


async def send_to(
    policy: Policy, address: str, message: Message, signature: Callable[[], str | None] = lambda: None
) -> Report:
    if (url := addresses.apprise_url(policy, address)) is None:
        return Report(f"the clinic has no {addresses.kind(address)} service")
    # A thread for each, so that a mail server that hangs holds up no other destination, nor the shutdown.
    outcome: Future[Report] = Future()
    outcome.set_running_or_notify_cancel()
    threading.Thread(
        target=lambda: outcome.set_result(_notify(url, address, message, signature)), daemon=True
    ).start()
    try:
        return await asyncio.wait_for(asyncio.wrap_future(outcome), GIVE_UP_SECONDS)
    except TimeoutError:
        return Report("the service did not answer")


def load_if_needed(tx: Tx, _: int) -> int:
    """Apprise takes over a second to load, which the first alert must not wait for. Most clinics never need it."""
    if not _loading.is_set() and tx.first(select(Destination).filter_by(channel=Channel.APPRISE)):
        _loading.set()
        threading.Thread(target=addresses.service_for, args=("json://localhost",), daemon=True).start()
    return 0


def _signature(clinic: Clinic, parcel: Parcel) -> str | None:
    """A sender's name shows on a lock screen, so a patient sees the clinic's only if their prompts may name it."""
    is_for_patient = parcel.patient_id is not None and parcel.priority in (Priority.REPLY, Priority.PROMPT)
    with suppress(StorageError), clinic.read() as tx:
        own = profile.of(tx)
        return own.name if own.is_named_in_prompts or not is_for_patient else None
    return None


def _notify(url: str, address: str, message: Message, signature: Callable[[], str | None]) -> Report:
    try:
        import apprise

        # Given as text, an address would be split at its commas, which it was not when it was checked.
        plugin = addresses.service_for(url, address)
        service = apprise.Apprise(asset=plugin and plugin.asset)
        if plugin is None or not service.add(plugin):
            return Report("the address is not understood", is_permanent=True, is_address_dead=True)
        if mail.is_mail(plugin):
            mail.sign(plugin, signature())
        body, title = _body_and_title(message, plugin, address)
        was_sent = service.notify(body, title, body_format=apprise.NotifyFormat.TEXT)
    except addresses.Misdirected as error:
        return Report(str(error), is_permanent=True, is_address_dead=True)
    except Exception as error:
        return Report(type(error).__name__)
    if was_sent:
        return Report()
    variables = (
        "" if mail.is_mail(plugin) else " or ".join(proxies.written())
    )  # Apprise does not say which failed.
    suspect = f"the service, or the proxy in {variables}," if variables else "the service"
    return Report(f"{suspect} refused it or could not be reached")


def _body_and_title(message: Message, plugin: Any, address: str) -> tuple[str, str]:
    """A service that has no titles gets the title above the text, which may begin with it already."""
    has_titles = plugin.title_maxlen > 0
    if addresses.kind(address) == "SMS" or (not has_titles and plugin.body_maxlen <= sms.MAX_LENGTH):
        return sms.plain(message.brief or message.text), ""
    title = message.title or addresses.PRODUCT
    return message.text, title if has_titles or not message.text.startswith(title) else ""
