import re
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import pytest

from tests.support.cast import is_prompt


@pytest.fixture
def clinic(site):
    site.do("clinician", "add", "Dr Ada")
    site.do("patient", "add", "P001", "--clinician", "Dr Ada", "--timezone", "Europe/Madrid")
    return site


ADD = ("patient", "add", "P002", "--clinician", "Dr Ada")


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        (("send", "qids-sr61", "P001"), "qids-sr16"),
        (("send", "phq-9", "P01"), "Did you mean P001?"),
        (("send", "phq-9"), "--all"),
        (("send", "bdi", "P001"), "wording load"),
        (("patient", "add", "P002", "--clinician", "Dr Aba"), "Did you mean Dr Ada?"),
        ((*ADD, "--timezone", "Europe/Madird"), "Did you mean Europe/Madrid?"),
        ((*ADD, "--timezone", "madrid"), "Did you mean Europe/Madrid?"),
        ((*ADD, "--timezone", "EST"), "Did you mean America/New_York?"),
        ((*ADD, "--language", "Spansh"), "Did you mean es (Spanish)?"),
        ((*ADD, "--country", "Spian"), "Did you mean ES (Spain)?"),
        ((*ADD, "--phone", "call mum"), "not a phone number"),
        ((*ADD, "--quiet", "late"), "22:00-08:00"),
        ((*ADD, "--protocol", "maintenence"), "Did you mean maintenance?"),
        (("patient", "add", " p001", "--clinician", "Dr Ada"), "already is a patient P001"),
        (("patient", "add", "x" * 65, "--clinician", "Dr Ada"), "over 64 characters"),
        (("patient", "import", "nowhere.csv"), "nowhere.csv"),
        (("clinician", "add", "dr ada"), "already is a clinician Dr Ada"),
        (("clinician", "add", "Dr Bo", "--notify", "smoke://signals"), "not one that Apprise understands"),
        (("clinician", "edit", "Dr Ada", "--backup", "Dr Ada"), "own backup"),
        (("clinician", "edit", "Dr Ada", "--no-admin"), "only administrator"),
        (("clinician", "test", "Dr Ada"), "nowhere to receive alerts"),
        (("patient", "edit", "P001", "--timezone", " "), "not cleared"),
        (("crisis", "set", "US", "--line", "988 l\udcednea"), "cannot be shown"),
        ((*ADD, "--notify", "simulated@example.org"), "no e-mail service yet"),
        (("alerts", "show", 10**30), "There is no alert"),
    ],
)
def test_bad_input_names_the_cause_and_changes_nothing(clinic, command, expected):
    message = clinic.refused(*command)
    assert expected in message and message.count("Error:") == 1
    assert len(clinic.do("patient", "list")) == len(clinic.do("clinician", "list")) == 1
    assert clinic.do("results") == []


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("escalate_urgent", "15", "such as 90s"),
        ("send_rate", "0", "greater than 0"),
        ("country", "Spian", "Did you mean ES"),
        ("telegram_token", "hunter2", "BotFather"),
        ("email_url", "mailto://me:hunter2@localhost", "{to}"),
        ("public_url", "clinic.example", "https://"),
    ],
)
def test_a_bad_setting_is_named(site, name, value, expected):
    site.configure(**{name: value})
    message = site.refused("results")
    assert f"MOODLINE_{name.upper()}" in message and expected in message and "hunter2" not in message


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_settings_come_from_a_dot_env_file_however_it_was_saved_and_the_environment_wins(site, encoding):
    site.configure(contact=None)
    lines = 'MOODLINE_CONTACT="Clínica simulada, 900 000 000"\r\n'
    lines += "MOODLINE_COUNTRY=ES\r\nMOODLINE_CONTRY=ES\r\nOTHER=1\r\n"
    Path(".env").write_bytes(lines.encode(encoding))
    assert (
        site.do("crisis", "show").items()
        >= {"contact": "Clínica simulada, 900 000 000", "country": "US"}.items()
    )
    assert "MOODLINE_CONTRY in .env is not a setting" in site.run("results").err


def test_an_invitation_has_its_links_and_a_qr_code(site, api):
    invitation = site.do("clinician", "add", "Dr Ada")
    assert re.fullmatch(r"[\w-]{22,64}", invitation["start"])
    assert invitation["telegram"] == f"https://t.me/{api.username}?start={invitation['start']}"
    assert invitation["web"] == f"http://127.0.0.1:8000/join/{invitation['start']}"
    assert datetime.fromisoformat(invitation["expires_at"]).tzinfo
    printed = site.run(*ADD).out
    assert "https://t.me/" in printed and len(printed.splitlines()) > 20


def test_without_a_token_there_is_only_the_web_link(site):
    site.configure(public_url="https://clinic.example/")
    invitation = site.do("clinician", "add", "Dr Ada")
    assert invitation["telegram"] is None and invitation["web"].startswith("https://clinic.example/join/")


def test_a_roster_is_imported_whole_and_in_order_or_not_at_all(clinic):
    roster = Path("roster.csv")
    roster.write_text(
        "code,clinician,language,timezone,country\n"
        "B,Dr Ada,es,Europe/Madrid,ES\nA,Dr Aba,,,\nb,Dr Ada,,,\nP001,Dr Ada,,,\n"
    )
    message = clinic.refused("patient", "import", roster)
    assert (
        re.findall(r"^  line (\d)", message, re.MULTILINE) == ["3", "4", "5"] and "also on line 2" in message
    )
    assert len(clinic.do("patient", "list")) == 1
    roster.write_text(
        "code,clinician,language,timezone,country\nB,Dr Ada,es,Europe/Madrid,ES\n007,dr ada,,,\n"
    )
    assert [one["code"] for one in clinic.do("patient", "import", roster)] == ["B", "007"]


def test_patients_are_edited_discharged_and_removed(site, doctor, patient):
    site.do(*ADD)
    changed = site.do("patient", "edit", "p001", "--code", "Q1", "--country", "uk", "--quiet", "23:00-7:00")
    assert changed.items() >= {"code": "Q1", "country": "GB", "quiet": "23:00-07:00"}.items()
    assert [one["patient"] for one in site.do("send", "phq-9", "--all")] == ["Q1"]
    patient.wait_for(is_prompt)
    site.do("patient", "remove", "P002")
    site.do("patient", "remove", "Q1")
    assert [(one["code"], one["state"]) for one in site.do("patient", "list")] == [("Q1", "discharged")]


def test_a_server_starts_without_what_only_some_pages_need():
    program = "import sys, cli.server.running; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout.split()
    heavy = {"webauthn", "authlib", "numpy", "matplotlib", "pdfplumber", "docx", "apprise", "requests"}
    assert not heavy & set(loaded)


def test_help_loads_nothing_heavy():
    program = "import sys; from cli.main import build_app; build_app(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"sqlalchemy", "telegram", "numpy", "fastapi", "pydantic", "babel", "matplotlib"} & set(loaded)
