"""The clinic's mail server, as the manual has it written, and whom its mail is from."""

import pytest

from care.core import profile
from care.messaging import addresses, mail
from cli import wiring
from tests.support import sinks
from tests.support.probes import WAIT
from tests.support.site import eventually

NAME = "Clínica Simulada, S.A."


def documented(mailbox, login, more=""):
    return f"mailto://{login}@example.org:{mailbox.port}?smtp=127.0.0.1&to={{to}}{more}"


def name_the_clinic(is_named_in_prompts=False):
    with wiring.transaction() as tx:
        profile.change(tx, profile.Profile(NAME, is_named_in_prompts))


def sender(message):
    (address,) = message["From"].addresses
    return address.display_name, address.addr_spec


@pytest.mark.parametrize(
    ("login", "user", "password"),
    [
        ("clinic:secret", "clinic", "secret"),
        ("clinic@example.org:secret", "clinic@example.org", "secret"),
        ("clinic@example.org:p@ss@word", "clinic@example.org", "p@ss@word"),
        ("clinic:a/b:c#d?e 100%", "clinic", "a/b:c#d?e 100%"),
        ("clinic%40example.org:p%40ss", "clinic@example.org", "p@ss"),
    ],
)
def test_a_login_works_as_it_is_typed_and_the_mail_is_from_the_clinic(site, login, user, password):
    with sinks.mail_server(user, password) as mailbox:
        site.configure(email_url=documented(mailbox, login))
        name_the_clinic()
        site.start()
        site.do("clinician", "add", "Dr Ada", "--notify", "ada@example.org")
        site.do("clinician", "test", "Dr Ada")
        eventually(lambda: mailbox.received, WAIT)
    assert mailbox.recipients == [["ada@example.org"]]
    assert sender(mailbox.received[0]) == (NAME, "clinic@example.org")
    assert "Apprise" not in mailbox.received[0].as_string()


@pytest.mark.parametrize(
    ("is_named_in_prompts", "more", "shown"),
    [(False, "", ""), (True, "", NAME), (True, "&name=Ward 4", "Ward 4")],
)
def test_a_patient_sees_the_name_only_if_prompts_may_show_it(site, is_named_in_prompts, more, shown):
    with sinks.mail_server("clinic", "secret") as mailbox:
        site.configure(email_url=documented(mailbox, "clinic:secret", more))
        name_the_clinic(is_named_in_prompts)
        site.start()
        site.do("clinician", "add", "Dr Ada")
        site.do("patient", "add", "P001", "--clinician", "Dr Ada", "--notify", "p@example.org")
        site.do("patient", "invite", "P001", "--send")
        assert sender(eventually(lambda: mailbox.received, WAIT)[0]) == (shown, "clinic@example.org")


@pytest.mark.parametrize(
    ("rest", "address"),
    [
        ("smtp.example.org?to=a@example.org", "me@example.org"),
        ("smtp.example.org/a@example.org?from=desk@example.org", "desk@example.org"),
        ("example.net?smtp=relay.example.org&to=a@example.org", "me@example.net"),
    ],
)
def test_the_login_is_the_sender_unless_another_is_given(rest, address):
    service = addresses.service_for(f"mailtos://me@example.org:p@ss@{rest}")
    assert (service.from_addr, service.password) == ((False, address), "p@ss")


@pytest.mark.parametrize(
    "url",
    [
        "mailto://relay:25?from=a@example.org&to=b@example.org",
        "mailto://me@relay:25/b@example.org",
        "mailto://relay?from=a@example.org&pass=a:b@c",
        "json://me:a@b@host",
    ],
)
def test_an_at_sign_elsewhere_is_no_login(url):
    assert mail.with_login_encoded(url) == url
