"""Records a release: its interface, and a small simulated clinic that it made on each database.

Run it with that release's own code, from the top of its checkout:

    PYTHONPATH=. .venv/bin/python PATH/TO/record.py NEW-FOLDER
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import interface
import pytest

from tests.support import cast, pages, wordings
from tests.support.botapi import BotApi
from tests.support.postgres import Cluster, find_binaries
from tests.support.sinks import web_server
from tests.support.site import Site, eventually

LISTINGS = (
    "results",
    "alerts",
    "alerts show 3",
    "notices",
    "patient list",
    "patient export P001",
    "clinician list",
    "schedule list",
    "wording list",
    "token list",
    "thresholds phq-9",
    "crisis show",
)


def main(target):
    with Cluster() as cluster:
        for kind, address in (("embedded", None), ("postgres", cluster.new_database())):
            with tempfile.TemporaryDirectory() as scratch, pytest.MonkeyPatch.context() as patch:
                site = Site(Path(scratch), patch)
                site.configure(database_url=address)
                _record(site, target / kind, address)
                (target / "interface.txt").write_text("\n".join(interface.describe()) + "\n")


def _record(site, folder, address):
    folder.mkdir(parents=True)
    with BotApi() as api, web_server() as sink:
        site.connect(api)
        site.start()
        held = _live(site, sink)
        site.settle()
        site.stop()
    site.do("export", "--output", folder / "export.csv")
    printed = {command: site.do(*command.split()) for command in LISTINGS}
    site.do("backup", folder / "backup.db")
    shutil.copy(site.folder / "keys" / "database.key", folder)
    if address:
        dump = [
            (find_binaries() / "initdb").resolve().with_name("pg_dump"),
            "--inserts",
            "--no-owner",
            address,
        ]
        script = subprocess.check_output(dump, text=True)
        (folder / "database.sql").write_text(re.sub(r"(?m)^(--|\\).*\n+", "", script))  # Only the SQL.
    else:
        shutil.copy(site.folder / "data" / "moodline.db", folder)
    for name, content in (("held", held | {"now": site.clock().isoformat()}), ("printed", printed)):
        text = json.dumps(content, indent=1, ensure_ascii=False)
        (folder / f"{name}.json").write_text(text + "\n", encoding="utf-8")


def _live(site, sink):
    """Returns what people outside hold: chats with their buttons, cookies, links and tokens."""
    hook = f"json://{sink.place}"
    doctor = cast.add_clinician(site)
    site.do("clinician", "add", "Dr Bo", "--backup", "Dr Ada", "--notify", hook)
    site.do("instruments", "add", "docs/examples/gad-7.toml")
    form = site.folder / "form.txt"
    form.write_text(wordings.pasted(wordings.marked("phq-9", "(loaded)")))
    site.do("wording", "load", "phq-9", form, "--language", "en", "--yes")
    site.do("thresholds", "phq-9", "--remission", "5")
    site.do("crisis", "set", "US", "--line", "555-0188")

    patient = cast.add_patient(site, "P001", "--phone", "+1 202 555 0101")
    site.do("schedule", "add", "P001", "phq-9", "weekly fri 09:00", "--start", "2027-01-12")
    cast.fill_in(site, patient, [3, 3, 3, 3, 2, 2, 2, 1, 1])
    site.do("alerts", "resolve", 1, "--outcome", "contacted", "--note", "Seen today", "--by", "Dr Ada")
    cast.fill_in(site, patient, [2] * 7, "gad-7")
    site.advance(days=7)
    cast.fill_in(site, patient, cast.phq_totalling(9))

    browser = pages.add_patient(site, "P002", "--notify", hook, clinician="Dr Bo")
    browser.get("/chat").press("Send", text="The tablets make me dizzy")
    alert_link = _link(sink, "ack")
    site.do("alerts", "acknowledge", 2, "--by", "Dr Bo")
    site.do("send", "vqids-sr5", "P002")
    chat_link = _link(sink, "open")
    site.settle()
    site.do("patient", "edit", "P002", "--notify", "")  # The sink will not be there later.
    site.do("clinician", "edit", "Dr Bo", "--remove-destination", 2)

    question = cast.answer(
        patient, cast.begin(site, patient, "qids-sr16"), [1] * cast.QIDS_SUICIDE_STEP + [2]
    )
    cast.add_patient(site, "P004").say("/stop")
    return {
        "invitation": site.do("patient", "add", "P003", "--clinician", "Dr Ada", "--language", "es"),
        "doctor": {"chat": doctor.id, "acknowledge": doctor.wait_for("URGENT").buttons[0].data},
        "patient": {
            "chat": patient.id,
            "answers": [button.data for button in question.buttons],
            "call": next(one for one in patient.history if cast.is_crisis(one)).buttons[0].data,
        },
        "browser": dict(browser.http.cookies),
        "staff": dict(pages.sign_in(site).http.cookies),
        "sign_in_link": site.do("clinician", "login", "Dr Bo")["url"],
        "alert_link": alert_link,
        "chat_link": chat_link,
        "api_token": site.do("token", "add", "Simulated record")["token"],
    }


def _link(sink, route):
    return eventually(lambda: re.search(rf"/{route}/\w+", b" ".join(sink.received).decode()))[0]


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
