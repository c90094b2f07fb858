"""Against a real OpenID Connect provider on loopback."""

from urllib.parse import parse_qs, urlsplit

import httpx
import pytest
from oidc_provider_mock import User, run_server_in_thread

from tests.support import pages
from tests.support.pages import Browser

USERS = [
    User(sub="bo", claims={"email": "Bo@example.org", "email_verified": True}),
    User(sub="heir", claims={"email": "bo@example.org", "email_verified": True}),
    User(sub="claimant", claims={"email": "bo@example.org", "email_verified": False}),
    User(sub="stranger", claims={"email": "stranger@example.org", "email_verified": True}),
]


@pytest.fixture
def issuer(ada, monkeypatch):
    monkeypatch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")  # For the provider, which serves http.
    with run_server_in_thread(port=0, user_claims=USERS) as server:
        address = f"http://localhost:{server.server_port}"
        fields = {
            "oidc_issuer": f"{address}/.well-known/openid-configuration",
            "oidc_client_id": "moodline",
            "oidc_client_secret": "a secret",
        }
        tested = ada.get("/admin/settings/sso").press("Test", **fields)
        assert "The provider answers" in tested and "in effect now" in tested.press("Save")
        assert "One is stored" in ada.get("/admin/settings/sso").press("Save").browser.get(
            "/admin/settings/sso"
        )
        yield address


def way_back(browser, start, account):
    there = browser.http.get(urlsplit(start)._replace(scheme="", netloc="").geturl(), follow_redirects=False)
    assert parse_qs(urlsplit(there.headers["location"]).query)["code_challenge_method"] == ["S256"]
    return httpx.post(there.headers["location"], data={"sub": account}, trust_env=False).headers["location"]


def sign_in(site, account, page="/signin", browser=None):
    browser = browser or Browser(site.server.url)
    return browser.get(way_back(browser, browser.get(page).link("/sso"), account))


def test_a_verified_address_lets_an_invited_clinician_in_and_then_only_that_account(site, ada, issuer):
    ada.get("/admin/clinicians").press("Add and invite", name="Dr Bo", email="bo@example.org")
    for account in ("stranger", "claimant"):
        assert "has not been invited" in sign_in(site, account)
    assert "Dr Bo" in sign_in(site, "bo")
    assert "has not been invited" in sign_in(site, "heir")
    site.do("clinician", "remove", "Dr Bo")
    assert "has not been invited" in sign_in(site, "bo")


def test_an_invitation_links_any_account_once(site, issuer):
    invitation = site.do("clinician", "add", "Dr Bo")["web"]
    late = Browser(site.server.url)
    back = way_back(late, late.get(invitation).link("/sso"), "heir")
    assert sign_in(site, "stranger", invitation).path == "/clinicians/2"
    assert "has been used" in late.get(back)
    assert sign_in(site, "stranger").path == "/dashboard"
    assert "already signs in as Dr Bo" in sign_in(
        site, "stranger", site.do("clinician", "add", "Dr Cy")["web"]
    )


def test_an_answer_fits_only_the_browser_that_asked_and_only_once(site, ada, issuer):
    sign_in(site, "bo", "/clinicians/1", ada)
    asker, victim = Browser(site.server.url), Browser(site.server.url)
    back = way_back(asker, "/sso", "bo")
    way_back(victim, "/sso", "stranger")
    assert "did not sign you in" in victim.get(back)
    assert asker.get(back).path == "/dashboard"
    assert "did not sign you in" in asker.get(back)


def test_an_old_session_links_no_account_and_the_only_way_in_is_kept(site, ada, issuer):
    site.clock.advance(minutes=16)
    assert "sign in again" in sign_in(site, "bo", "/clinicians/1", ada)
    own_page = sign_in(site, "bo", "/clinicians/1", pages.sign_in(site))
    assert "only way to sign in" in own_page.press("Remove")
    assert "could then not sign in again" in own_page.browser.get("/admin/settings/sso").press("Forget")


def test_a_provider_that_is_not_there_is_named(site, ada, hook):
    fields = {"oidc_issuer": f"http://{hook.place}", "oidc_client_id": "moodline"}
    assert "(issuer): No sign-on provider answers" in ada.get("/admin/settings/sso").press("Test", **fields)
    assert Browser(site.server.url).get("/sso").status == 404
