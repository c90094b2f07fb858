import json
import os
import subprocess
import sys
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from threading import Thread

import pytest

from tests.support import pages
from tests.support.pages import Browser
from tests.support.site import eventually


@contextmanager
def moodline(*command, **environment):
    """Yields what it printed, as JSON."""
    environment |= {"PYTHONPATH": str(Path(__file__).parents[3])}
    arguments = [sys.executable, "-m", "cli", *command, "--port", "0", "--json"]
    with subprocess.Popen(
        arguments, stdout=subprocess.PIPE, text=True, env=os.environ | environment
    ) as process:
        try:
            yield json.loads("".join(iter(lambda: process.stdout.readline().strip("}\n"), "")) + "}")
        finally:
            process.terminate()
    assert process.returncode == 0


def test_the_first_run_prints_a_link_that_leads_to_a_finished_questionnaire():
    with moodline("serve") as printed:
        browser, rival = (Browser(printed["url"]) for _ in range(2))
        assert "not set up yet" in browser.get("/")
        late = rival.get(printed["setup"])
        refused = browser.get(printed["setup"]).press("Set up", name="Dr Ada", timezone="Nowhere")
        assert "Your time zone: " in refused
        invite = refused.press("Set up", timezone="Europe/Madrid", country="ES")
        assert late.press("Set up", name="Dr Late").status == 404

        link = invite.press("Make the invitation", code="ME").link("/join/")
        page = browser.get(link).press("Continue").press("English").press("Madrid").press("I agree")
        assert "Your score is 9 out of 27" in pages.answer(page.press("Start"), [1] * 14)
        assert "REVIEW ME · Suicide risk" in browser.get("/")


@pytest.mark.long
def test_the_demo_is_simulated_touches_no_real_data_and_sends_nothing(tmp_path):
    received = []

    class Listener(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(self.path)

    with HTTPServer(("127.0.0.1", 0), Listener) as outside:
        Thread(target=outside.serve_forever, daemon=True).start()
        address = f"127.0.0.1:{outside.server_port}"
        settings = {"MOODLINE_TELEGRAM_TOKEN": "1:a", "MOODLINE_TELEGRAM_API": f"http://{address}"}
        with moodline("demo", TMPDIR=str(tmp_path), MOODLINE_COUNTRY="nonsense", **settings) as printed:
            browser = Browser(printed["url"].removesuffix("/demo"))
            browser.get("/demo")
            assert "Patients 18" in browser.get("/dashboard") and "remission" in browser.get("/notices")
            assert 1 <= browser.get("/dashboard").html.count(">suicidal thoughts<") <= 4
            browser.get("/clinicians/2").press("Add the address", notify=f"json://{address}").press(
                "Send a test"
            )
            pages.answer(browser.get("/chat").press("Start"), [0] * 9 + [3])
            assert "URGENT SIM-01" in browser.get("/alerts/live")
            eventually(lambda: "moodline_deliveries_waiting 0.0" in browser.get("/metrics").html)
            assert browser.get("/outcomes").status == 200
        outside.shutdown()
    assert not received and not list(tmp_path.glob("moodline*"))
    assert not Path(os.environ["MOODLINE_HOME"]).exists()
