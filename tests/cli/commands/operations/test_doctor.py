import json

import httpx
import pytest
from sqlalchemy import inspect

from db import postgres
from tests.support import cast
from tests.support.probes import text_update
from tests.support.site import eventually


def findings(site, status="failed"):
    ran = site.run("doctor", "--json")
    report = json.loads(ran.out)
    assert (ran.code == 0) == report["ok"] == all(one["status"] != "failed" for one in report["checks"])
    found = {}
    for one in report["checks"]:
        if one["status"] == status:
            found[one["check"]] = f"{found.get(one['check'], '')} {one['detail']}"
    return found


@pytest.fixture
def covered(site):
    """Dr Ada has an address, which nothing calls, and one patient."""
    site.do("clinician", "add", "Dr Ada", "--notify", "json://127.0.0.1")
    site.do("patient", "add", "P001", "--clinician", "Dr Ada")


@pytest.mark.both_databases
def test_a_working_clinic_passes_until_a_message_is_set_aside(site, api, doctor, patient):
    site.settle()
    eventually(
        lambda: (
            {"token", "webhook", "database", "crisis lines", "clinicians", "server"}
            <= set(findings(site, "ok"))
        )
    )
    assert not findings(site) and not findings(site, "warning")

    api.push_raw(text_update(patient, "", date="not a date"))
    doctor.wait_for(cast.is_alert)
    assert "moodline alerts" in findings(site)["updates"]


def test_it_makes_neither_key_nor_database(site):
    assert "MOODLINE_HOME" in findings(site)["database"]
    assert not list(site.folder.iterdir())


def test_it_makes_no_tables_in_postgresql(site, cluster):
    site.configure(database_url=(url := cluster.new_database()))
    assert "holds no clinic" in findings(site)["database"]
    engine = postgres._engine(url)
    assert not inspect(engine).get_table_names() and not list(site.folder.iterdir())
    engine.dispose()


def test_the_key(site, covered):
    key = site.folder / "keys" / "database.key"
    key.chmod(0o644)
    assert "chmod 600" in findings(site, "warning")["key"]
    key.write_text("ab" * 32)
    assert "wrong key" in findings(site)["key"]
    key.unlink()
    assert "is not at" in findings(site)["key"] and not key.exists()


def test_the_token_and_the_webhook(site, api, covered):
    assert not findings(site) and "not running" in findings(site, "warning")["server"]
    httpx.post(f"{api.url}/bot{api.token}/setWebhook", data={"url": f"{api.url}/elsewhere"}, trust_env=False)
    assert "moodline webhook remove" in findings(site)["webhook"]
    site.configure(webhook=True)
    assert "MOODLINE_PUBLIC_URL" in findings(site)["webhook"]

    site.configure(telegram_token="123:wrong-secret")
    assert "@BotFather" in findings(site)["token"]
    api.stop_listening()
    assert "cannot be reached" in findings(site)["token"] and "wrong-secret" not in "".join(
        site.run("doctor")[1:]
    )
    site.configure(telegram_token="wrong-secret")
    assert "MOODLINE_TELEGRAM_TOKEN" in findings(site)["settings"]


def test_every_patients_country_needs_its_numbers(site, covered):
    site.do("patient", "add", "P002", "--clinician", "Dr Ada", "--country", "IT")
    assert (
        "IT (P002) has no crisis line. Run: moodline crisis set IT --line" in findings(site)["crisis lines"]
    )
    site.do("crisis", "set", "IT", "--line", "555 0100")
    assert not findings(site)

    site.configure(country=None)
    assert "P001 would get no number" in findings(site)["crisis lines"]
    site.do("patient", "discharge", "P001")
    assert not findings(site)


def test_every_patient_needs_a_clinician_who_can_be_reached(site, covered):
    site.do("clinician", "add", "Dr Bo")
    assert not findings(site)
    site.do("patient", "add", "P002", "--clinician", "Dr Bo")
    assert "Dr Bo cannot be reached about P002" in findings(site)["clinicians"]
    site.do("clinician", "edit", "Dr Bo", "--backup", "Dr Ada")
    assert not findings(site) and "alerts go to Dr Ada" in findings(site, "warning")["clinicians"]

    site.do("clinician", "edit", "Dr Ada", "--away")
    assert all(code in findings(site)["clinicians"] for code in ("P001", "P002"))


def test_a_telegram_chat_reaches_nobody_once_the_token_is_gone(site, patient):
    site.stop()
    site.configure(telegram_token=None)
    assert "P001" in findings(site)["clinicians"]
