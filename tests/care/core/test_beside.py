"""Reading on the spare thread."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier, Event

import pytest
from sqlalchemy import select

from care.core import beside
from cli import wiring
from cli.settings import load_settings
from db.models import Clinician

CONNECTIONS = 15


def names(tx):
    return list(tx.session.scalars(select(Clinician.name)))


@pytest.fixture
def clinic(site):
    site.do("clinician", "add", "Dr Ada")
    with wiring.open_clinic(load_settings()) as opened:
        yield opened


def test_a_page_does_not_wait_for_another_pages_count(clinic):
    began, may_end = Event(), Event()

    def slowly(tx):
        began.set()
        return may_end.wait(20) and names(tx)

    with clinic.read() as first, clinic.read() as second:
        slow = beside.begin(first, slowly)
        assert began.wait(20)
        assert beside.begin(second, names)() == ["Dr Ada"]
        may_end.set()
        assert slow() == ["Dr Ada"]


@pytest.mark.postgres_only
def test_pages_that_hold_every_connection_do_not_wait_for_more(clinic):
    all_are_held = Barrier(CONNECTIONS)

    def page(_):
        with clinic.read() as tx:
            all_are_held.wait(20)
            return beside.begin(tx, names)()

    with ThreadPoolExecutor(CONNECTIONS) as pages:
        assert list(pages.map(page, range(CONNECTIONS))) == [["Dr Ada"]] * CONNECTIONS
