"""Sending one message by e-mail, SMS, Slack, webhook or whatever else Apprise knows."""

import asyncio
import threading
from concurrent.futures import Future

from care.core.policy import Policy
from care.messaging import addresses
from care.messaging.messages import Message
from delivery.deliveries import Parcel, Report

GIVE_UP_SECONDS = 60


async def send(policy: Policy, parcel: Parcel) -> Report:
    if (url := addresses.apprise_url(policy, parcel.address)) is None:
        return Report(f"the clinic has no {addresses.kind(parcel.address)} service")
    # A thread for each, so that a mail server that hangs holds up no other destination, nor the shutdown.
    outcome: Future[Report] = Future()
    outcome.set_running_or_notify_cancel()
    threading.Thread(target=lambda: outcome.set_result(_notify(url, parcel)), daemon=True).start()
    try:
        return await asyncio.wait_for(asyncio.wrap_future(outcome), GIVE_UP_SECONDS)
    except TimeoutError:
        return Report("the service did not answer")


def _notify(url: str, parcel: Parcel) -> Report:
    try:
        import apprise

        message, service = Message.from_payload(parcel.payload), apprise.Apprise()
        # Given as text, an address would be split at its commas, which it was not when it was checked.
        plugin = apprise.Apprise.instantiate(url)
        if plugin is None or not service.add(plugin):
            return Report("the address is not understood", is_permanent=True, is_address_dead=True)
        was_sent = service.notify(
            message.text, message.title or "Moodline", body_format=apprise.NotifyFormat.TEXT
        )
    except Exception as error:
        return Report(type(error).__name__)
    return Report() if was_sent else Report("the service refused it or could not be reached")
