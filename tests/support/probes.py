"""Looking at what a server has stored, called and shown."""

import httpx
from sqlalchemy import select

from cli import wiring
from db.models import Assessment, Base, Delivery

WAIT = 40  # Seconds. Only a test that fails waits this long.


def rows(model, *conditions):
    with wiring.reading() as tx:
        return tx.all(select(model).where(*conditions).order_by(*model.__table__.primary_key))


def answers():
    return rows(Assessment)[-1].answers


def unsent():
    return rows(Delivery, Delivery.done_at.is_(None))


def calls(api, method, status=..., chat=None):
    return [
        call
        for call in list(api.calls)
        if call.method == method
        and status in (..., call.status)
        and (not chat or call.params.get("chat_id") == chat.id)
    ]


def wait_for_poll(api):
    """Until a long poll is open."""
    api.wait_until(lambda: any(call.params["timeout"] for call in calls(api, "getUpdates", None)), WAIT)


def get(url):
    return httpx.get(
        url, trust_env=False, timeout=WAIT, verify=False
    )  # Loopback HTTP: spares loading the roots.


def text_update(chat, text, /, **more):
    message = {
        "message_id": 9000,
        "date": 1,
        "chat": {"id": chat.id, "type": "private"},
        "from": chat.profile,
    }
    return {"message": message | {"text": text} | more}


def contents():
    """Every row of every table, but for the servers' leases."""
    with wiring.reading() as tx:
        tables = (table for table in Base.metadata.sorted_tables if table.name != "leases")
        return {
            table.name: tx.session.execute(select(table).order_by(*table.primary_key)).all()
            for table in tables
        }
