import httpx
import pytest

from bot.telegram import inbox, webhook
from bot.telegram.client import ALLOWED_UPDATES
from bot.telegram.intake import WEBHOOK_PATH
from cli import wiring
from cli.settings import load_settings
from db.errors import StorageUnavailable
from db.models import PatientMessage, Update
from tests.support import cast
from tests.support.probes import WAIT, answers, calls, rows, text_update
from tests.support.site import eventually


@pytest.fixture
def post(site, api, patient):
    """Switches to webhooks, and posts to ours as Telegram would."""
    site.configure(webhook=True, public_url=site.server.url)
    site.restart()
    secret = api.wait_until(lambda: calls(api, "setWebhook", 200))[0].params["secret_token"]
    with httpx.Client(base_url=site.server.url, trust_env=False, timeout=WAIT, verify=False) as client:

        def send(secret=secret, **body):
            headers = {"X-Telegram-Bot-Api-Secret-Token": secret} if secret else {}
            return client.post(WEBHOOK_PATH, headers=headers, **body).status_code

        yield send


@pytest.mark.both_databases
def test_a_form_is_filled_in_by_webhook(site, api, doctor, patient, post):
    polls = len(calls(api, "getUpdates"))
    cast.fill_in(site, patient, [1] * 9)

    doctor.wait_for(cast.is_alert)
    assert site.do("results")[0]["total"] == 9 and len(calls(api, "getUpdates")) == polls
    assert calls(api, "setWebhook")[0].params["allowed_updates"] == ALLOWED_UPDATES
    assert "It points here" in site.run("doctor").out


def test_only_a_well_formed_update_with_the_secret_is_taken(patient, post):
    update, before = {"update_id": 5} | text_update(patient, "hello"), len(rows(Update))

    assert [post(secret, json=update) for secret in (None, "wrong")] == [403, 403]
    for body in (b"{", b"[]", b'{"update_id": "5"}', b"[" * 100_000):
        assert post(content=body) == 400
    assert post(content=b" " * (webhook.MAX_BYTES + 1)) == 413
    assert len(rows(Update)) == before


@pytest.mark.both_databases
def test_a_repeat_is_confirmed_and_handled_once(site, patient, post):
    update = {"update_id": 5} | text_update(patient, "hello")
    assert [post(json=update) for _ in range(3)] == [200] * 3
    site.settle()
    assert len(rows(PatientMessage)) == 1


@pytest.mark.both_databases
def test_updates_that_overtook_each_other_are_put_back_in_order(site, patient):
    cast.begin(site, patient)
    site.stop()
    with wiring.transaction() as tx:
        for number in (3, 1, 2):
            update = {"update_id": number} | text_update(patient, str(number), message_id=9000 + number)
            inbox.store(tx, load_settings().bot_id, [update])
    site.start()
    site.settle()
    assert answers() == {"1": 1, "2": 2, "3": 3}


def test_what_cannot_be_stored_is_not_confirmed_and_comes_again(site, api, patient, post, monkeypatch):
    def failing(tx, bot_id, payloads):
        raise StorageUnavailable("The disk is full.")

    with monkeypatch.context() as patch:
        patch.setattr(inbox, "store", failing)
        assert post(json={"update_id": 5} | text_update(patient, "by hand")) == 503
        patient.say("by Telegram")
        eventually(lambda: "cannot deliver to the webhook" in site.run("doctor").out)
    eventually(lambda: [message.text for message in rows(PatientMessage)] == ["by Telegram"])


def test_a_webhook_that_telegram_refuses_is_explained(site, api, caplog):
    api.fail("setWebhook", status=400, description="bad webhook: An HTTPS URL must be provided", times=None)
    site.configure(webhook=True, public_url=api.url)
    site.start()
    eventually(lambda: "MOODLINE_PUBLIC_URL must be an https address" in caplog.text)
