import pytest

from care.core.errors import CareError
from tests.support import pages
from tests.support.pages import PASSWORD, Browser, with_password
from tests.support.site import MONDAY_NOON
from web.visits.guessing import Guessing

ANOTHER = "another orchard, 7 ferries"


@pytest.fixture
def ada(ada):
    assert "password is set" in ada.get("/clinicians/1").press("Set the password", password=PASSWORD)
    return ada


def test_an_invitation_asks_for_a_password_that_then_signs_in(site):
    site.start()
    invitation = Browser(site.server.url).get(site.do("clinician", "add", "Dr Ada")["web"])
    for weak in ("short", "password1234", "Dr Ada Dr Ada Dr Ada"):
        refused = invitation.press("Sign in", password=weak)
        assert refused.status == 422 and "Choose a password: " in refused and weak not in refused.html
    invitation.press("Sign in", password="çà et là, déjà vu").press("Sign out")
    assert with_password(site, " dr ada ", "c\u0327a\u0300 et là, déjà vu").path == "/dashboard"
    assert site.do("audit")[1]["detail"] == "password"


def test_a_wrong_password_and_an_unknown_name_look_the_same(site, ada):
    site.do("clinician", "add", "Dr Bo")
    answers = [with_password(site, name, "not the password") for name in ("Dr Ada", "Dr Bo", "Nobody")]
    assert {(one.status, one.text) for one in answers} == {(422, answers[0].text)}
    assert with_password(site, "Dr Bo", "").status == 422
    assert 'value="Dr Ada"' in answers[0].html and "not the password" not in answers[0].html


def test_guessing_is_slowed_and_does_not_lock_out_a_browser_that_is_known(site, ada):
    ada.get("/dashboard").press("Sign out")
    tries = [with_password(site, password=f"guess {number}") for number in range(6)]
    assert ["too many tries" in one for one in tries] == [False] * 5 + [True]
    assert "too many tries" in with_password(site)
    assert with_password(site, browser=ada).path == "/dashboard"
    site.clock.advance(minutes=1)
    assert with_password(site).path == "/dashboard"


def test_a_crowd_of_guessers_gets_one_try_each_and_the_owner_is_still_heard():
    guessing = Guessing()

    def is_heard(address):
        with pytest.raises(CareError) as refusal, guessing.attempt("ada", address, None, MONDAY_NOON):
            raise CareError("wrong")
        return str(refusal.value) == "wrong"

    heard = [sum(is_heard(address) for _ in range(5)) for address in range(40)]
    assert heard == [5] * 25 + [1] * 15
    with guessing.attempt("ada", "her new phone", None, MONDAY_NOON):
        heard.clear()
    assert not heard


def test_a_new_password_needs_the_old_one_later_and_signs_other_browsers_out(site, ada):
    elsewhere = with_password(site).browser
    site.clock.advance(minutes=16)
    form = ada.get("/clinicians/1")
    assert "not your present password" in form.press("Set the password", password=ANOTHER, current="wrong")
    assert "password is set" in form.press("Set the password", password=ANOTHER, current=PASSWORD)
    assert [one.get("/dashboard").path for one in (ada, elsewhere)] == ["/dashboard", "/signin"]
    assert [with_password(site, password=one).path for one in (PASSWORD, ANOTHER)] == [
        "/signin",
        "/dashboard",
    ]


def test_a_forgotten_password_is_replaced_after_a_link_and_its_owner_is_told(site, doctor):
    pages.sign_in(site).get("/clinicians/1").press("Set the password", password=PASSWORD)
    browser = Browser(site.server.url)
    browser.get("/signin").press("Send me a link", name="Dr Ada")
    browser.get(doctor.wait_for("/signin/").text.split()[-1]).press("Sign in")
    browser.get("/clinicians/1").press("Set the password", password=ANOTHER)
    doctor.wait_for("How you sign in to Moodline was changed")
    assert with_password(site, password=ANOTHER).path == "/dashboard"


def test_an_administrator_sends_a_new_way_in_or_ends_every_way(site, ada, mailbox):
    ada.get("/admin/settings/mail").press("Save", **mailbox.fields)
    added = ada.get("/admin/clinicians").press("Add and invite", name="Dr Bo", email="bo@example.org")
    assert "on its way to Dr Bo" in added
    site.settle()
    bo = Browser(site.server.url)
    bo.get(mailbox.link_for("bo@example.org")).press("Sign in", password=PASSWORD)
    assert with_password(site, "BO@example.org").path == "/dashboard"

    ada.get("/clinicians/2").press("Send a new way in")
    site.settle()
    Browser(site.server.url).get(mailbox.link_for("bo@example.org")).press("Sign in", password=ANOTHER)
    assert bo.get("/dashboard").path == "/signin"

    bo = with_password(site, "Dr Bo", ANOTHER).browser
    shown = ada.get("/clinicians/2").press("Send a new way in", forget="yes")
    site.settle()
    assert shown.link("/join/") not in mailbox.text_for("bo@example.org")
    assert bo.get("/dashboard").path == with_password(site, "Dr Bo", ANOTHER).path == "/signin"


def test_passwords_are_turned_off_only_by_someone_who_has_another_way(site, ada, hook):
    site.do("clinician", "add", "Dr Bo")
    pages.sign_in(site, "Dr Bo").get("/clinicians/2").press("Set the password", password=PASSWORD)
    assert "could then not sign in again" in ada.get("/admin/settings/passwords").press("Save", passwords="")
    ada.get("/clinicians/1").press("Add the address", notify=f"json://{hook.place}")
    warned = ada.get("/admin/settings/passwords").press("Save", passwords="")
    assert "no longer sign in by themselves: Dr Bo" in warned and with_password(site).path == "/dashboard"
    warned.press("Do it anyway")

    page = Browser(site.server.url).get("/signin")
    assert "password" not in page.html.replace("passkey", "")
    assert "does not use passwords" in page.press("Send me", link="", name="Dr Ada", password=PASSWORD)


def test_a_removed_clinician_cannot_sign_in(site, ada):
    pages.add_clinician(site, "Dr Bo").get("/clinicians/2").press("Set the password", password=PASSWORD)
    site.do("clinician", "remove", "Dr Bo")
    site.do("clinician", "add", "Dr Bo")
    assert with_password(site, "Dr Bo").status == 422
