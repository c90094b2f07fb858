"""A message goes to the recipient on record, or the address is refused when it is typed."""

import pytest

from care.core.errors import CareError
from care.core.policy import Policy
from care.messaging import addresses
from cli import wiring
from db.models import Destination
from tests.support.site import eventually

TWILIO = f"twilio://AC{'a' * 32}:{'b' * 32}@12025550100"  # Only ever parsed.
POLICY = Policy(email_url="mailto://127.0.0.1:9?from=clinic@example.org&to={to}", sms_url=TWILIO + "/{to}")


@pytest.mark.parametrize(
    ("typed", "recipient"),
    [
        ("mary.o'neill@example.org", "mary.o'neill@example.org"),
        ("mary.o’neill@example.org", "mary.o'neill@example.org"),
        ("Mary O <mary+clinic@Example.org>", "mary+clinic@example.org"),
        ("a&to=b@example.org", "a&to=b@example.org"),
        ("ana@clínica.example.org", "ana@xn--clnica-4va.example.org"),
        ("{url}&to=mary.o'neill@example.org", "mary.o'neill@example.org"),
    ],
)
def test_an_alert_reaches_the_very_address(site, mailbox, typed, recipient):
    site.configure(email_url=mailbox.service)
    site.start()
    site.do(
        "clinician", "add", "Dr Ada", "--notify", typed.replace("{url}", mailbox.url.partition("&to=")[0])
    )
    site.do("clinician", "test", "Dr Ada")
    assert eventually(lambda: mailbox.recipients) == [[recipient]]


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        ("\u202a+34 600 12-34-56", "+34600123456"),
        ("+44 (0)7911 123456", "+447911123456"),
        ("dr@ward.local", "dr@ward.local"),
    ],
)
def test_an_address_is_stored_as_it_is_sent_to(typed, stored):
    assert addresses.checked(POLICY, typed) == stored


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("josé@example.org", "accent before the @"),
        ("=?utf-8?q?bob?=@example.org", "another address"),
        ("ann@example..org", "not an e-mail address"),
        ("ann@example", "not an e-mail address"),
        ("ann@example.org, bob@example.org", "not an e-mail address"),
        ("+1 555 0100", "number of digits"),
        ("+999 123456789", "not a phone number"),
        ("+376 312 345", "would not send to that recipient"),
        (f"{TWILIO}/5550100", "would not send to that recipient"),
    ],
)
def test_one_that_would_stray_is_refused(typed, cause):
    with pytest.raises(CareError, match=cause):
        addresses.checked(POLICY, typed)


def test_one_that_an_earlier_release_stored_fails_and_goes_to_nobody_else(site, mailbox):
    site.configure(email_url=mailbox.service)
    site.start()
    site.do("clinician", "add", "Dr Ada", "--notify", "ada@example.org")
    with wiring.transaction() as tx:
        tx.get(Destination, 1).address = "josé@example.org"
    site.run("clinician", "test", "Dr Ada")  # It may see the failure before it ends.
    site.settle()
    assert "accent" in site.do("clinician", "list")[0]["destinations"][0]["failure"] and not mailbox.received


def test_a_number_for_calling_back_is_checked_where_it_names_its_country(site):
    site.do("clinician", "add", "Dr Ada")
    assert "not a phone number" in site.refused(
        "patient", "add", "A", "--clinician", "Dr Ada", "--phone", "+34 600 12"
    )
    site.do("patient", "add", "A", "--clinician", "Dr Ada", "--phone", "600 12 ext. 4")
