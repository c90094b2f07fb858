"""With Chromium's virtual authenticator."""

import pytest
from playwright.sync_api import expect

from tests.support.chromium import DESKTOP, check, press

pytestmark = pytest.mark.long

AUTHENTICATOR = {
    "protocol": "ctap2",
    "transport": "internal",
    "hasResidentKey": True,
    "hasUserVerification": True,
}


def test_a_passkey_signs_in_until_it_is_removed(site, window):
    site.do("clinician", "add", "Dr Ada")
    page, at = window(**DESKTOP), site.server.url.replace("127.0.0.1", "localhost")
    device = page.context.new_cdp_session(page)
    device.send("WebAuthn.enable")
    added = device.send(
        "WebAuthn.addVirtualAuthenticator", {"options": AUTHENTICATOR | {"isUserVerified": True}}
    )
    page.goto("/signin")
    expect(page.get_by_role("button", name="Use a passkey")).to_be_hidden()  # A bare number can have none.

    page.goto(site.do("clinician", "login", "Dr Ada")["url"].replace(site.server.url, at))
    press(page, "Sign in")
    page.goto(f"{at}/clinicians/1")
    page.get_by_label("What to call it").fill("Desk")
    press(page, "Add a passkey")
    expect(page.get_by_text("A passkey for localhost")).to_be_visible()
    check(page)
    press(page, "Sign out")

    device.send("WebAuthn.setUserVerified", added | {"isUserVerified": False})
    page.get_by_role("button", name="Use a passkey").click()
    expect(page.get_by_text("No passkey was used")).to_be_visible()
    device.send("WebAuthn.setUserVerified", added | {"isUserVerified": True})
    page.reload()
    with page.expect_request(f"{at}/passkey") as sent:
        press(page, "Use a passkey")
    assert page.url == f"{at}/dashboard"
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    again = page.request.post(f"{at}/passkey", data=sent.value.post_data, headers=form)
    assert again.status == 422 and "was not accepted" in again.text()

    page.goto(f"{at}/clinicians/1")
    page.get_by_label("Choose a password").fill("simulated gravel kite")
    press(page, "Set the password")
    press(page, "Remove")
    press(page, "Sign out")
    press(page, "Use a passkey")
    expect(page.get_by_text("That passkey was not accepted")).to_be_visible()


def test_an_imitation_of_the_clinic_gets_no_challenge(site, ada):
    data = {"csrf": ada.get("/dashboard").csrf, "origin": "https://clinic.example.net"}
    assert "only at the clinic's public address" in ada.post("/account/passkeys/challenge", data).html
