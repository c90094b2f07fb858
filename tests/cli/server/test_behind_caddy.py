"""The real server behind a real Caddy, with deploy/Caddyfile."""

import re
from contextlib import ExitStack
from datetime import UTC, datetime
from http.client import HTTPConnection, HTTPSConnection
from urllib.parse import urlsplit

import httpx
import pytest
import yaml

from bot.telegram.intake import WEBHOOK_PATH
from tests.support import cast, pages
from tests.support.caddy import DEPLOY, Caddy
from tests.support.pages import PASSWORD, Browser, with_password
from tests.support.probes import WAIT, calls
from tests.support.process import Serve
from tests.support.site import eventually

SPELLINGS = (
    *("/{}", "/{}/", "/{}?a=b", "/{}%0A", "/{}%0a?", "/{}%20", "/{}%00", "/{}%3F", "/{};a", "/{}#a", "/{}/."),
    *(
        "//{}",
        "/./{}",
        "/%2F{}",
        "/%2e/{}",
        "/admin/../{}",
        "/admin/%2e%2e/{}",
        "/static/../{}",
        "/static/..%2F{}",
    ),
    *("/clinic/{}", "/clinic/{}%0A", "/clinic//{}"),
)


@pytest.fixture
def caddy(site):
    site.clock.set(datetime.now(UTC))
    return Caddy(site.folder)


@pytest.fixture
def serve(site, caddy):
    """Starts both, with these lines in `.env`."""

    def start(*lines):
        (site.folder / ".env").write_text("\n".join(lines))
        server = cleanup.enter_context(Serve(site.folder))
        cleanup.enter_context(caddy.in_front_of(server.url))
        return server

    with ExitStack() as cleanup:
        yield start


def visitor(caddy, address="127.0.0.1", **headers):
    return Browser(caddy.url, httpx.HTTPTransport(verify=caddy.tls, local_address=address), **headers)


def status_of(connection, path):
    """Sent as it is spelt, which httpx would tidy."""
    connection.request("GET", path)
    status = connection.getresponse().status
    connection.close()
    return status


@pytest.mark.long
def test_signing_in_the_chat_and_a_webhook(site, api, caddy, serve):
    site.configure(public_url=caddy.url, webhook=True)
    api.fail("setWebhook", times=None)  # Until it knows Caddy's authority.
    serve()
    api.trust(caddy.tls)
    api.heal()
    api.wait_until(lambda: calls(api, "setWebhook", 200), WAIT)
    doctor = cast.add_clinician(site)

    invited = visitor(caddy).get(site.do("clinician", "login", "Dr Ada")["url"]).press("Sign in")
    invited.browser.get("/clinicians/1").press("Set the password", password=PASSWORD)
    ada = visitor(caddy)
    page = with_password(site, browser=ada)
    assert page.path == "/dashboard" and "max-age" in page.response.headers["strict-transport-security"]
    assert ada.http.cookies and all(
        one.secure and one.name.startswith("__Host-") for one in ada.http.cookies.jar
    )

    link = site.do(
        "patient", "add", "P001", "--clinician", "Dr Ada", "--language", "en", "--timezone", "UTC"
    )["web"]
    assert link.startswith(caddy.url)
    phone = visitor(caddy).get(link).press("Continue").press("I agree").browser
    assert "Your score is 9" in pages.fill_in(site, phone, [1] * 9)

    cast.tap_first(doctor, doctor.wait_for(cast.is_alert, WAIT))
    eventually(lambda: site.do("alerts")[0]["acknowledged_by"] == "Dr Ada", WAIT)
    assert "P001" in ada.get("/dashboard") and not calls(api, "getUpdates")
    assert visitor(caddy).post(WEBHOOK_PATH).status == 403


@pytest.mark.long
def test_the_monitoring_routes_are_private_however_they_are_spelt(site, caddy, serve):
    site.configure(public_url=f"{caddy.url}/clinic")
    port = urlsplit(serve().url).port
    paths = [
        form.format(name) for form in SPELLINGS for name in ("metrics", "%6Detrics", "METRICS", "healthz")
    ]
    inside = {path for path in paths if status_of(HTTPConnection("127.0.0.1", port), path) in (200, 503)}
    assert {"/metrics", "/%6Detrics", "/healthz", "/clinic/metrics", "/metrics%0A"} <= inside

    outside = HTTPSConnection("127.0.0.1", caddy.port, context=caddy.tls)
    assert [
        path for path in [*paths, f"{caddy.url}/metrics"] if status_of(outside, path) not in (400, 404)
    ] == []
    assert status_of(outside, "/ping") == 200
    assert status_of(outside, "/admin/protocols/metrics") != 404  # A clinic may call its own protocol that.


@pytest.mark.long
@pytest.mark.parametrize(
    ("line", "is_believed"),
    [("", True), ("FORWARDED_ALLOW_IPS=*", True), ("FORWARDED_ALLOW_IPS=127.0.0.9", False)],
    ids=["same host", "compose", "another proxy is named"],
)
def test_visitors_are_told_apart_and_https_is_known_if_the_proxy_is_believed(
    site, caddy, serve, line, is_believed
):
    site.do("clinician", "add", "Dr Ada")
    serve(line)
    browser = visitor(caddy)
    browser.get("/signin")
    assert [one.secure for one in browser.http.cookies.jar] == [is_believed]

    def is_slowed(address, **headers):
        return "too many tries" in with_password(
            site, password="a guess", browser=visitor(caddy, address, **headers)
        )

    claims = [{"X-Forwarded-For": f"127.0.1.{number}"} for number in range(6)]
    assert [is_slowed("127.0.0.2", **claim) for claim in claims] == [False] * 5 + [True]
    assert is_slowed("127.0.0.3") != is_believed


@pytest.mark.long
def test_caddys_log_holds_no_secret_when_the_server_is_away(caddy, serve):
    serve().kill()
    assert visitor(caddy, **{"X-Telegram-Bot-Api-Secret-Token": "hunter2"}).get("/join/hunter2").status == 502
    eventually(lambda: '"status":502' in caddy.log.read_text())
    assert "hunter2" not in caddy.log.read_text()


def test_the_compose_file_starts_caddy_only_when_asked_and_gives_it_what_the_caddyfile_reads():
    services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
    caddyfile = (DEPLOY / "Caddyfile").read_text()
    assert [name for name, service in services.items() if "profiles" not in service] == ["moodline"]
    assert set(re.findall(r"\{\$(\w+)\}", caddyfile)) == set(services["caddy"]["environment"])
    name, port = re.search(r"UPSTREAM:(\w+):(\d+)", caddyfile).groups()
    assert services[name]["ports"] == [f"127.0.0.1:{port}:{port}"]
