"""From an empty folder to a working clinic, with no command but the one that starts the server."""

import io
import os
from pathlib import Path

import pytest
import xlsxwriter
from playwright.sync_api import expect

from tests.support import cast, chromium
from tests.support.botapi import BotApi
from tests.support.chromium import DESKTOP, PHONE, check, press
from tests.support.pages import PASSWORD
from tests.support.process import Serve
from tests.support.site import eventually

pytestmark = [pytest.mark.long, pytest.mark.cold_start]


def fill(page, fields):
    for label, value in fields.items():
        box = page.get_by_label(label, exact=True)
        box.select_option(label=value) if box.evaluate("box => box.tagName") == "SELECT" else box.fill(value)


def follow(page, *names):
    for name in names:
        with page.expect_navigation():
            page.get_by_role("link", name=name).first.click()
        check(page)


def submit(page, fields, button, outcome=None):
    fill(page, fields)
    press(page, button)
    check(page)
    if outcome:
        expect(page.get_by_text(outcome).first).to_be_visible()


def downloaded(page, button):
    with page.expect_download() as download:
        page.get_by_role("button", name=button, exact=True).click()
    page.reload()
    return Path(download.value.path()).read_bytes()


def spreadsheet():
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Code", "Name", "Date of birth", "E-mail", "Language", "Time zone"])
        for n in range(1, 41):
            address = f"sim{n}@example.org" if n <= 30 else ""
            sheet.write_row(n, 0, [f"N{n:02}", f"Simulated {n}", f"{1940 + n}-05-17", address, "en", "UTC"])
    return {"name": "north.xlsx", "mimeType": "application/octet-stream", "buffer": stream.getvalue()}


def link_telegram(page, bot):
    chat = bot.user()
    chat.start(page.locator("a[href*='t.me']").get_attribute("href").split("=")[1])
    chat.wait_for("You are linked")
    return chat


def set_up(page, link):
    page.goto(link)
    check(page)
    own = {"Your name": "Dr Ada", "Choose a password": PASSWORD, "The clinic's name": "Simulated North"}
    place = {"The clinic's country": "Spain", "How patients reach the clinic": "Front desk, 555-0100"}
    submit(page, own | place, "Set up the clinic", "1 of 8")
    press(page, "Sign out")
    submit(page, {"Your name in Moodline": "Dr Ada", "Password": PASSWORD}, "Sign in")
    follow(page, "Save the key")
    key = downloaded(page, "Download the key").decode().strip()
    submit(page, {"The last 4 characters of your copy": key[-4:]}, "I have saved the key", "the right key")
    follow(page, "Your clinic")
    submit(page, {}, "Use these numbers")


def connect_services(page, bot, mailbox):
    follow(page, "Settings", "Telegram")
    page.get_by_text("If you run your own").click()
    submit(page, {"The bot's token": bot.token, "Its address": bot.url}, "Test", "Telegram accepts")
    submit(page, {}, "Save", "in effect now")
    follow(page, "E-mail")
    server = {
        "Mail server": "127.0.0.1",
        "Port": str(mailbox.port),
        "Protection": "None: only inside your own network",
    }
    submit(
        page,
        server | {"Send from": "clinic@example.org", "Send the test to": "ada@example.org"},
        "Test",
        "is sent",
    )
    submit(page, {}, "Save", "in effect now")


def enrol(page, mailbox):
    follow(page, "Clinic", "Protocols", "Make a protocol")
    own = {"Name": "north", "Description": "North: PHQ-9 on Fridays", "Questionnaire": "PHQ-9"}
    submit(page, own | {"When": "weekly fri 10:00"}, "Preview", "10:00 UTC")
    submit(page, {}, "Save the protocol", "Saved.")
    follow(page, "Imports", "Add patients from a spreadsheet")
    page.get_by_label("File", exact=True).set_input_files(spreadsheet())
    submit(
        page,
        {"Protocol, where a row names none": "North: PHQ-9 on Fridays"},
        "Check the file",
        "Simulated 40",
    )
    submit(page, {}, "Add 40 patients", "Patients added: 40")
    submit(page, {}, "Send to all who have had none (30)", "on their way: 30")
    eventually(lambda: sum(to[0].startswith("sim") for to in mailbox.recipients) == 30)
    submit(page, {}, "Print those ticked", "10 sheets to print")
    assert page.pdf().count(b"/Type /Page\n") == 10
    follow(page, "All who have not joined")


def test_an_administrator_who_is_no_programmer_sets_up_a_clinic(mailbox):
    with BotApi() as bot, Serve(Path.cwd()) as server, chromium.windows(None, server.url) as window:
        ada, bo = window(**DESKTOP, timezone_id="UTC"), window(**PHONE, color_scheme="dark")
        set_up(ada, server.wait_for(r"http\S+/setup/\w+")[0])
        connect_services(ada, bot, mailbox)

        follow(ada, "Clinicians")
        submit(
            ada, {"Name": "Dr Bo", "Work e-mail address": "bo@example.org"}, "Add and invite", "on its way"
        )
        eventually(lambda: ["bo@example.org"] in mailbox.recipients)
        bo.goto(mailbox.link_for("bo@example.org"))
        submit(bo, {"Choose a password": PASSWORD}, "Sign in")
        link_telegram(bo, bot)
        follow(ada, "Dr Ada")
        submit(ada, {"Backup": "Dr Bo"}, "Save", "Saved.")
        press(ada, "Link Telegram")
        chat = link_telegram(ada, bot)
        ada.reload()
        submit(ada, {}, "Send a test alert", "is on its way")
        cast.tap_first(chat, chat.wait_for(cast.is_alert))

        enrol(ada, mailbox)
        patient = cast.join(bot.user(), {"start": mailbox.link_for("sim7@example.org").rpartition("/")[2]})
        patient.say("/checkin")
        cast.answer(patient, patient.wait_for(cast.is_question), [1] * 8 + [3])
        assert "Simulated 7" not in chat.wait_for("N07").text
        follow(ada, "Caseload")
        expect(ada.get_by_text("Before you rely on Moodline")).to_be_hidden()
        expect(ada.get_by_role("link", name="Not joined 39")).to_be_visible()
        submit(ada, {}, "Acknowledge", "is acknowledged by Dr Ada")

        follow(ada, "Clinic")
        expect(ada.get_by_text("8 of 8")).to_be_visible()
        follow(ada, "Backups")
        submit(ada, {}, "Make a backup now", "The last good one")
        (kept,) = Path(os.environ["MOODLINE_HOME"], "backups").iterdir()
        assert downloaded(ada, "Download") == kept.read_bytes() and b"Simulated" not in kept.read_bytes()
        assert "Traceback" not in server.log and not bot.violations
