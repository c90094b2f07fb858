from datetime import UTC, datetime

import pytest
from sqlalchemy import select

from db.models import AuditEntry, Option
from tests.support import cast, pages, sinks
from tests.support.botapi import BotApi
from tests.support.postgres import free_port
from tests.support.process import Serve
from tests.support.site import eventually

LOGIN = {"mail_user": "desk@example.org", "mail_password": "p@ss/w&rd %41?#"}


@pytest.fixture
def bot(site):
    """One that the environment does not name."""
    with BotApi() as site.api:
        yield site.api
        site.stop()


def connect(browser, bot, button="Save"):
    return browser.get("/admin/settings/telegram").press(
        button, telegram_token=bot.token, telegram_api=bot.url
    )


def everything_stored(site):
    with site.server.clinic.database.read() as session:
        rows = (session.execute(select(one.__table__)) for one in (Option, AuditEntry))
        return repr([one.all() for one in rows])


def test_telegram_is_tested_then_saved_and_works_without_a_restart(site, bot, ada):
    wrong = ada.get("/admin/settings/telegram").press("Save", telegram_token="1:wrong", telegram_api=bot.url)
    assert "The bot's token: Telegram does not accept" in wrong
    tested = connect(ada, bot, "Test")
    assert "accepts the token" in tested and bot.token not in tested.html
    assert site.server.clinic.policy.bot_id is None

    assert "@" in tested.press("Save")
    chat = bot.user()
    chat.start(ada.get("/clinicians/1").press("Link Telegram").link("t.me").split("=")[1])
    chat.wait_for("You are linked")
    patient = cast.add_patient(site)
    assert bot.token not in everything_stored(site) + ada.get("/admin/settings/telegram").html

    ada.get("/clinicians/1").press("Set the password", password=pages.PASSWORD)
    warned = ada.get("/admin/settings/telegram").press("Forget")
    assert "cuts off 1 patient(s), and 1 place(s)" in warned
    site.restart()
    patient.say("/help")
    patient.wait_for("what you can do")
    warned.press("Do it anyway")
    assert site.server.clinic.policy.bot_id is None


@pytest.mark.filterwarnings("ignore:Requiring AUTH", "ignore:Session.login_data")
def test_mail_says_which_field_is_wrong_and_keeps_its_password_for_its_own_server(site, ada):
    with sinks.mail_server(*LOGIN.values()) as mailbox:

        def test(**changes):
            typed = mailbox.fields | LOGIN | {"to": "ada@example.org"} | changes
            return ada.get("/admin/settings/mail").press("Test", **typed)

        assert "Mail server: No mail server answers" in test(mail_port=free_port())
        assert "Protection: The protected connection failed" in test(mail_security="starttls")
        assert "Password: The mail server does not accept" in test(mail_password="wrong")
        assert "User name: The mail server wants" in test(mail_user="", mail_password="")
        assert "Send from: Write an e-mail address" in test(mail_sender="the clinic")
        tested = test()
        assert "is sent" in tested and "these settings work" in mailbox.text_for("ada@example.org")
        tested.press("Save")

        form = ada.get("/admin/settings/mail")
        assert "p@ss" not in form.html + everything_stored(site) and "p%40ss" not in everything_stored(site)
        assert "is sent" in form.press("Test", to="ada@example.org")
        assert "Password: Type it again" in form.press("Test", to="ada@example.org", mail_host="localhost")
        site.do("clinician", "edit", "Dr Ada", "--notify", "ada@example.org")
        site.do("clinician", "test", "Dr Ada")
        site.settle()
        assert len(mailbox.received) == 3


def test_what_one_session_typed_is_of_no_use_to_another(site, ada, mailbox):
    tested = ada.get("/admin/settings/mail").press("Test", **mailbox.fields, **LOGIN)
    typed = mailbox.fields | {"mail_user": "x", "sealed": tested.typed("Save", "sealed")}
    assert "Give both" in pages.sign_in(site).get("/admin/settings/mail").press("Save", **typed)


def test_sms_through_another_service_is_tested(site, ada, hook):
    form = ada.get("/admin/settings/sms")
    assert "Account SID: An account SID" in form.press("Save")
    tested = form.press("Test", sms_address=f"json://{hook.place}/?:to={{to}}", to="+34 600 123 456")
    assert "is sent" in tested and b"34600123456" in hook.received[0]
    hook.status = 500
    assert "refused the message" in tested.press("Test")


def test_the_environment_wins_and_is_shown_as_fixed(site, api, mailbox):
    site.configure(email_url=mailbox.service, escalate_urgent="5m")
    site.start()
    ada = pages.add_clinician(site)
    form = ada.get("/admin/settings/mail")
    assert "fixed in the server's environment" in form and "127.0.0.1" not in form.text
    assert "is sent" in form.press("Test", to="ada@example.org", mail_host="elsewhere.invalid")
    assert "accepts" in ada.get("/admin/settings/telegram").press("Test", telegram_api="http://127.0.0.1:1")
    ada.get("/admin/settings/times").press(
        "Save", escalate_urgent="9", escalate_review="2", **{"escalate_urgent-unit": "m"}
    )
    policy = site.server.clinic.policy
    assert (policy.escalate_urgent.seconds, policy.escalate_review.seconds) == (300, 7200)


def test_new_times_hold_for_the_next_alert(site, team, patient):
    form = pages.sign_in(site).get("/admin/settings/times")
    assert "must not wait longer" in form.press("Save", **{"escalate_urgent-unit": "d"})
    assert "could wait" in form.press("Save", escalate_urgent="90")
    assert "after 3 minutes, and to everyone after 6" in form.press("Test", escalate_urgent="3")
    form.press("Save", escalate_urgent="3")
    cast.fill_in(site, patient, [0] * 8 + [3])
    site.advance(minutes=3)
    team[1].wait_for(cast.is_alert)


def test_an_address_that_leads_elsewhere_is_doubted_and_locks_nobody_out(site, ada, hook):
    form, here = ada.get("/admin/settings/address"), site.server.url.replace("127.0.0.1", "localhost")
    assert "leads to this clinic" in form.press("Test", public_url=here)
    assert "Public address: Write the address alone" in form.press("Save", public_url=f"{here}/moodline")
    warned = form.press("Save", public_url=f"https://{hook.place}")
    assert "did not find this clinic" in warned and "in effect now" in warned.press("Do it anyway")
    assert site.do("clinician", "login", "Dr Ada")["url"].startswith(f"https://{hook.place}/signin/")
    assert ada.get("/admin/settings").status == 200
    assert "address: public_url https://" in str(site.do("audit"))


def test_only_an_administrator_makes_the_server_call_a_new_host(site, ada, hook):
    bo, address = pages.add_clinician(site, "Dr Bo"), f"json:/\u200b/{hook.place}"
    bo.get("/patients/new").press("Make the invitation", code="P001")
    for page, label in (
        ("/clinicians/2", "Add the address"),
        ("/patients/new", "Make"),
        ("/patients/1/manage", "Save"),
    ):
        assert "Only an administrator" in bo.get(page).press(label, code="P002", notify=address)
    assert (
        "/admin/settings" in ada.get("/clinicians/1").press("Add the address", notify="a@example.org").links
    )


def test_another_key_leaves_the_server_up_and_says_so(site, ada, mailbox):
    ada.get("/admin/settings/mail").press("Save", **mailbox.fields, **LOGIN)
    with site.server.clinic.write() as tx:
        tx.set_option("settings:mail", tx.option("settings:mail") | {"mail_password": "sealed by another"})
    eventually(lambda: "does not open a stored password" in ada.get("/dashboard"))
    assert "does not open the stored mail" in site.run("doctor").out


@pytest.mark.long
@pytest.mark.postgres_only
def test_a_setting_reaches_every_process(site, bot, mailbox):
    site.clock.set(datetime.now(UTC))
    site.start()
    ada = pages.add_clinician(site)
    with Serve(site.folder) as other:
        other.wait_for("running at")
        connect(ada, bot)
        ada.get("/admin/settings/mail").press(
            "Save", **mailbox.fields, **LOGIN | {"mail_user": "", "mail_password": ""}
        )
        other.wait_for("bot is connected")
        site.stop()
        cast.add_clinician(site, "Dr Bo", "--notify", "bo@example.org")
        site.do("clinician", "test", "Dr Bo")
        eventually(lambda: mailbox.recipients == [["bo@example.org"]])


def test_mail_settings_that_do_not_work_are_saved_only_on_purpose(site, ada, mailbox):
    ada.get("/admin/settings/mail").press("Save", **mailbox.fields)
    working = site.server.clinic.policy.email_url
    warned = ada.get("/admin/settings/mail").press("Save", mail_port=free_port())
    assert "No alert would arrive by e-mail" in warned and site.server.clinic.policy.email_url == working


def test_chats_of_another_bot_no_longer_count(site, bot, ada):
    connect(ada, bot)
    bot.user().start(site.do("clinician", "invite", "Dr Ada")["start"])
    site.settle()
    with BotApi(bot_id=7_000_000_002) as other:
        assert "could then not sign in again" in connect(ada, other)
        assert "First set a password" in ada.get("/admin/settings/address").press(
            "Save", public_url=other.url
        )
        ada.get("/clinicians/1").press("Set the password", password=pages.PASSWORD)
        connect(ada, other).press("Do it anyway")
        assert "Alerts cannot reach you" in ada.get("/dashboard")
        site.stop()


def test_an_old_page_undoes_nothing_that_it_did_not_touch(site, ada):
    site.do("clinician", "add", "Dr Bo")
    old, limits = ada.get("/clinicians/2"), ada.get("/admin/instruments/phq-9")
    site.do("clinician", "edit", "Dr Bo", "--away", "--backup", "Dr Ada")
    site.do("thresholds", "phq-9", "--remission", "6")
    old.press("Save", email="bo@example.org"), limits.press("Save", relapse="12")
    assert [(one["away"], one["backup"]) for one in site.do("clinician", "list")][1] == (True, "Dr Ada")
    assert [site.do("thresholds", "phq-9")[name] for name in ("remission", "relapse")] == [6, 12]
