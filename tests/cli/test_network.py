"""Proxies and certificate authorities, from the environment and `.env`, for every outgoing call."""

import asyncio
import os
import socket
import ssl
from pathlib import Path
from urllib.parse import parse_qs, quote, urlsplit

import aiohttp
import certifi
import httpx
import pytest
import trustme
from oidc_provider_mock import run_server_in_thread

from cli import network
from cli.settings import load_settings
from clinic.operations import provider
from db.models import Delivery
from delivery import authorities, http, proxies
from tests.support import cast, sinks
from tests.support.postgres import free_port
from tests.support.probes import WAIT, rows
from tests.support.process import Serve
from tests.support.proxy import PASSWORD, USER, proxy_server
from tests.support.site import eventually

FAR, FAR_ADDRESS = "far.invalid", "127.0.0.2"  # Nothing listens there, so only the proxy gets through.
LOGIN = f"{USER}:{PASSWORD}"
ENCODED_LOGIN = f"{quote(USER, safe='')}:{quote(PASSWORD, safe='')}"


@pytest.fixture(autouse=True)
def no_name_is_looked_up(monkeypatch):
    look_up = socket.getaddrinfo
    monkeypatch.setattr(
        socket,
        "getaddrinfo",
        lambda host, *rest, **more: look_up(FAR_ADDRESS if host == FAR else host, *rest, **more),
    )


@pytest.fixture
def authority(tmp_path):
    """The clinic's own: its file, and the TLS of a server that it vouches for."""
    own, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    own.issue_cert(FAR, FAR_ADDRESS, "127.0.0.1").configure_cert(tls)
    own.cert_pem.write_to_path(file := tmp_path / "own.pem")
    return file, tls


@pytest.fixture
def proxy(authority):
    with proxy_server(authority[1]) as running:
        yield running


def write_env(folder=Path(), **variables):
    (folder / ".env").write_text("".join(f"{name}={value}\n" for name, value in variables.items()))


def far(port, scheme="https"):
    return f"{scheme}://{FAR}:{port}"


def port_of(api):
    return urlsplit(api.url).port


def fetch(url):
    async def call():
        async with (
            http.session(url, aiohttp.ClientTimeout(total=WAIT)) as session,
            session.get(url) as answer,
        ):
            return answer.status

    return asyncio.run(call())


def check(site, name):
    ran = site.run("doctor")
    assert "hunter" not in ran.out + ran.err
    return next(line for line in ran.out.splitlines() if name in line.split()[:3])


@pytest.mark.parametrize("is_in_file", [True, False], ids=["file", "environment"])
@pytest.mark.parametrize(
    ("variable", "written", "kind", "host"),
    [
        ("HTTPS_PROXY", f"http://{ENCODED_LOGIN}", "http", FAR),
        ("https_proxy", LOGIN, "http", FAR),
        ("ALL_PROXY", f"socks5://{LOGIN}", "socks", FAR_ADDRESS),
        ("all_proxy", f"socks5h://{ENCODED_LOGIN}", "socks", FAR),
    ],
    ids=["http", "bare", "socks5", "socks5h"],
)
def test_telegram_the_heartbeat_and_apprise_go_through_it(
    site, api, hook, proxy, authority, monkeypatch, is_in_file, variable, written, kind, host
):
    variables = {variable: f"{written}@{proxy.place}", "SSL_CERT_FILE": authority[0]}
    if is_in_file:
        write_env(**variables)
    else:
        for name, value in variables.items():
            monkeypatch.setenv(name, str(value))
    with sinks.web_server() as monitor:
        site.configure(telegram_api=far(port_of(api)), heartbeat_url=far(monitor.server_port))
        assert "accepts the bot's token" in check(site, "token")
        site.start()
        doctor = cast.add_clinician(site, "Dr Ada", "--notify", far(hook.server_port, "jsons"))
        cast.add_patient(site).say("please call me")

        doctor.wait_for(cast.is_alert, WAIT)
        eventually(lambda: hook.received and monitor.received, WAIT)
    assert proxy.asked == {
        (kind, host, port) for port in (port_of(api), hook.server_port, monitor.server_port)
    }


def test_a_new_process_trusts_the_authority_that_its_file_names(site, api, proxy, authority):
    write_env(site.folder, HTTPS_PROXY=f"socks5://{LOGIN}@{proxy.place}", SSL_CERT_FILE=authority[0])
    with Serve(site.folder, telegram_api=f"https://{FAR_ADDRESS}:{port_of(api)}") as server:
        server.wait_for("bot is connected")
        assert "hunter" not in server.log and ".env" not in server.log


@pytest.mark.parametrize("scheme", ["http", "socks5h"])
def test_single_sign_on_goes_through_it(site, proxy, monkeypatch, scheme):
    monkeypatch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")  # The provider serves only http.
    monkeypatch.setattr(provider, "is_protected", lambda _: True)
    write_env(HTTP_PROXY=f"{scheme}://{LOGIN}@{proxy.place}")
    with run_server_in_thread(port=0) as server:
        site.configure(
            oidc_issuer=far(server.server_port, "http"), oidc_client_id="moodline", oidc_client_secret="s"
        )
        site.start()
        settings, back = load_settings(), f"{site.server.url}/sso/back"
        there = provider.address_for(settings, back, "secret").replace(FAR, "127.0.0.1")
        granted = parse_qs(
            httpx.post(there, data={"sub": "bo"}, trust_env=False).headers["location"].split("?")[1]
        )
        account = provider.account(settings, back, "secret", granted["state"][0], granted["code"][0])
    assert account.subject == f"{settings.oidc_issuer} bo"


def test_the_proxy_itself_may_be_on_https(authority):
    with sinks.web_server(authority[1]) as proxy:
        write_env(HTTP_PROXY=f"https://{proxy.place}", SSL_CERT_FILE=authority[0])
        load_settings()
        assert fetch(far(free_port(), "http")) == 200 and proxy.received


def test_this_machine_is_never_reached_through_it(site, api, hook, proxy):
    write_env(ALL_PROXY=f"http://{LOGIN}@{proxy.place}", NO_PROXY="intranet.invalid")
    site.start()
    cast.add_clinician(site, "Dr Ada", "--notify", f"json://{hook.place}")
    site.do("clinician", "test", "Dr Ada")
    eventually(lambda: hook.received, WAIT)
    assert not proxy.asked and proxies.for_url("http://intranet.invalid") is None


@pytest.mark.parametrize(
    ("variables", "url", "taken"),
    [
        ({"HTTP_PROXY": "a:1", "ALL_PROXY": "b:1"}, "http://x.invalid", "a"),
        ({"HTTP_PROXY": "a:1", "ALL_PROXY": "b:1"}, "https://x.invalid", "b"),
        ({"HTTP_PROXY": "a:1"}, "https://x.invalid", None),
        ({"ALL_PROXY": "a:1", "no_proxy": "y.invalid, .x.invalid"}, "https://fhir.x.invalid:8443/r4", None),
        ({"ALL_PROXY": "a:1", "NO_PROXY": "x.invalid"}, "https://box.invalid", "a"),
        ({"ALL_PROXY": "a:1", "NO_PROXY": "127.0.0.0/24"}, "https://127.0.0.2", None),
        ({"ALL_PROXY": "a:1", "NO_PROXY": "*"}, "https://x.invalid", None),
        ({"HTTP_PROXY": "a:1", "HTTPS_PROXY": "a:1", "ALL_PROXY": "ftp://unused"}, "https://x.invalid", "a"),
    ],
)
def test_which_one_a_call_takes(tmp_path, variables, url, taken):
    write_env(**variables)
    load_settings()
    for _ in ("in a command", "in a server"):
        assert getattr(proxies.for_url(url), "host", None) == taken
        network.prepare_to_serve(tmp_path)


@pytest.mark.parametrize(
    ("outside", "in_file"), [("HTTPS_PROXY", "https_proxy"), ("https_proxy", "HTTPS_PROXY")]
)
def test_the_environment_wins_over_the_file_in_either_case(monkeypatch, outside, in_file):
    monkeypatch.setenv(outside, "outside:1")
    write_env(**{in_file: "file:1"})
    load_settings()
    assert proxies.for_url("https://x.invalid").host == "outside"


@pytest.mark.parametrize(
    ("scheme", "target", "cause"),
    [
        ("http", "https", "wants another user name or password"),
        ("http", "http", "wants another user name or password"),
        ("socks5h", "https", "refused the call: Username and password"),
    ],
)
def test_a_wrong_login_is_named_and_not_shown(site, api, hook, proxy, caplog, scheme, target, cause):
    write_env(ALL_PROXY=f"{scheme}://me:hunter3@{proxy.place}")
    site.configure(telegram_api=far(port_of(api), target))
    assert f"the proxy in ALL_PROXY {cause}" in check(site, "token")
    site.start()
    eventually(lambda: f"Telegram cannot be reached (the proxy in ALL_PROXY {cause}" in caplog.text)
    site.do("clinician", "add", "Dr Ada", "--notify", far(hook.server_port, "jsons"))
    site.run("clinician", "test", "Dr Ada")
    assert "or the proxy in ALL_PROXY" in eventually(lambda: rows(Delivery)[-1].error, WAIT)
    assert not any("hunter" in one.getMessage() for one in caplog.records if one.name != "apprise")


@pytest.mark.parametrize("scheme", ["http", "socks5"])
def test_one_that_is_not_there_is_named(site, hook, scheme):
    write_env(HTTPS_PROXY=f"{scheme}://{LOGIN}@127.0.0.1:{free_port()}")
    assert "The proxy in HTTPS_PROXY cannot be reached" in check(site, "proxy")
    with pytest.raises(aiohttp.ClientError, match=r"^the proxy in HTTPS_PROXY cannot be reached$"):
        fetch(far(hook.server_port))


@pytest.mark.parametrize(
    "written",
    ["ftp://me:hunter2@127.0.0.1", "http://me:hunter2", "http://me:hunter2@", "me:hunter2я@127.0.0.1"],
)
def test_one_that_is_mistyped_stops_a_server_and_no_other_command(site, api, written):
    write_env(HTTPS_PROXY=written)
    site.configure(telegram_api=far(port_of(api)))
    for said in (site.refused("serve", "--port", "0"), check(site, "proxy"), check(site, "token")):
        assert "HTTPS_PROXY is not a proxy's address" in said and "hunter" not in said
    site.do("clinician", "add", "Dr Ada")


@pytest.mark.parametrize("scheme", ["http", "socks5h"])
def test_a_certificate_is_still_checked_behind_it(site, api, proxy, scheme):
    write_env(HTTPS_PROXY=f"{scheme}://{LOGIN}@{proxy.place}")
    site.configure(telegram_api=far(port_of(api)))
    assert "its certificate is not trusted" in check(site, "token")


@pytest.mark.parametrize("variable", authorities.VARIABLES)
def test_any_of_the_variables_adds_an_authority_for_all_calls(site, authority, variable):
    file, tls = authority
    (folder := site.folder / "rehashed").mkdir()
    (folder / "0123abcd.0").symlink_to(file)
    write_env(**{variable: folder if variable == "SSL_CERT_DIR" else file})
    site.start()
    with sinks.web_server(tls) as hook:
        site.do("clinician", "add", "Dr Ada", "--notify", f"jsons://{hook.place}")
        site.do("clinician", "test", "Dr Ada")
        eventually(lambda: hook.received, WAIT)
        assert fetch(f"https://{hook.place}") == 200


def test_the_public_authorities_stay_trusted_beside_it(site, authority):
    write_env(SSL_CERT_FILE=authority[0])
    site.start()
    public = authorities.certificates([Path(certifi.where())])
    assert public and Path(os.environ["REQUESTS_CA_BUNDLE"]).read_text() == public + authority[0].read_text()


def test_what_would_be_passed_over_in_silence_is_warned_of(site):
    Path("cut.pem").write_text("-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n")
    write_env(SSL_CERT_FILE="cut.pem", CURL_CA_BUNDLE="missing.pem", FORWARDED_ALLOW_IPS="127.0.0.0/8, caddy")
    said = site.run("doctor").out
    assert "read at cut.pem" in said and "read at missing.pem" in said
    assert "'caddy' in FORWARDED_ALLOW_IPS" in said and "127.0.0.0/8" not in said
    Path(".env").write_text("https_proxy='http://me:hunter2@host\n")
    said = site.run("doctor").err
    assert "https_proxy in .env cannot be read" in said and "hunter" not in said
