import logging

import pytest

from tests.support import pages
from tests.support.pages import Browser
from web.app import create_app
from web.visits import guard

PUBLIC, LINK, CHAT, STAFF, THEIRS, THEIRS_OR_ADMIN, SELF_OR_ADMIN, ADMIN, API = range(9)
P = "/patients/{patient_id}"
# Who may use each route. THEIRS is the clinician whom it concerns.
ROUTES = {
    PUBLIC: [
        "/",
        "/signin",
        "/healthz",
        "/metrics",
        "/fhir/metadata",
        "/.well-known/jwks.json",
        "/chat/link",
        "/ping",
        "/passkey",
        "/passkey/challenge",
        "/sso",
        "/sso/back",
    ],
    LINK: [
        "/plan/{secret}",
        "/join/{secret}",
        "/open/{secret}",
        "/signin/{secret}",
        "/setup/{secret}",
        "/ack/{secret}",
    ],
    API: ["/fhir", "/fhir/{kind}", "/fhir/{kind}/_search", "/fhir/{kind}/{resource_id}", "/fhir/{rest}"],
    STAFF: [
        "/dashboard",
        "/notices",
        "/outcomes",
        "/export",
        "/alerts",
        "/alerts/live",
        "/patients/new",
        *("/invitations", "POST /invitations/sheets"),
        *("/account/password", "/account/passkeys", "/account/passkeys/challenge", "/account/remove"),
    ],
    THEIRS: [
        *("/alerts/{alert_id}", "/alerts/{alert_id}/acknowledge", "/alerts/{alert_id}/resolve"),
        *(
            "/alerts/{alert_id}/note",
            "/alerts/{alert_id}/reopen",
            f"{P}/plan",
            P + "/plan/{version}",
            f"{P}/watch",
        ),
        *(P, f"{P}/results", P + "/results/{assessment_id}", f"{P}/messages", f"{P}/alerts", f"{P}/export"),
        *(f"{P}/enter", P + "/enter/{instrument_id}", f"{P}/details", f"{P}/episode", f"{P}/pause"),
        *(f"{P}/schedules", f"{P}/schedules/new", P + "/schedules/{schedule_id}", f"{P}/send"),
        *(f"{P}/results/{{assessment_id}}/{change}" for change in ("void", "restore", "move", "correct")),
        *(f"{P}/review", f"{P}/record", f"{P}/notes", P + "/notes/{note_id}", f"{P}/treatment"),
        *(P + "/treatment/{treatment_id}", P + "/treatment/entries/{entry_id}"),
        *(f"{P}/connections", P + "/connections/{connection_id}", P + "/episodes/{break_id}"),
        *(P + "/schedules/{schedule_id}/remove", f"{P}/protocol", f"{P}/discharge", f"POST {P}/invitation"),
        "GET /invitations/sheets",
    ],
    THEIRS_OR_ADMIN: [
        *(f"GET {P}/invitation", f"{P}/manage", f"{P}/transfer"),
    ],
    SELF_OR_ADMIN: [
        "/clinicians/{clinician_id}",
        "/clinicians/{clinician_id}/destinations",
        "/clinicians/{clinician_id}/invitation",
    ],
    ADMIN: [
        *("/admin/clinicians", "/admin/on-call", "/admin/patients", f"/admin{P}/erase", "/admin/audit"),
        *(
            "/admin/checks",
            "/admin/record",
            "/admin/teams",
            "/admin/upload/{kind}",
            "/clinicians/{clinician_id}/way-in",
        ),
        *(f"/admin/backups{part}" for part in ("", "/download", "/key", "/key/saved")),
        *("/admin/settings", "/admin/settings/{group}", "/admin/protocols", "/admin/protocols/{name}"),
        *("/admin/instruments", "/admin/instruments/new", "/admin/instruments/{instrument_id}"),
        *("/admin/languages", "/admin/languages/{tag}"),
        *("/admin/imports", "/admin/imports/{batch_id}"),
        *("/admin/crisis", "/admin/crisis/numbers", "/clinicians/{clinician_id}/remove", "/admin/wording"),
        *(
            "/admin/crisis/procedure",
            "/admin/wording/save",
            "/admin/wording/edit",
            "/admin/wording/check",
            "/admin/wording/remove",
            "/admin/wording/template",
        ),
    ],
    CHAT: ["/chat", "/chat/version", "/chat/plan", "/chat/chart/{row_id}"],
}
# These end a session, so they come last.
ENDINGS = [
    (CHAT, "/chat/disconnect"),
    (THEIRS_OR_ADMIN, f"{P}/disconnect"),
    (SELF_OR_ADMIN, "/clinicians/{clinician_id}/revoke"),
    (STAFF, "/signout"),
]
ALLOWED = {
    CHAT: ["patient"],
    STAFF: ["unrelated", "admin", "right", "teammate", "their teammate"],
    THEIRS: ["right", "teammate"],
    THEIRS_OR_ADMIN: ["right", "teammate", "admin"],
    SELF_OR_ADMIN: ["right", "admin"],
    ADMIN: ["admin"],
}
WORDS = "a private sentence"


def every_route(site):
    kinds = {route: kind for kind, routes in ROUTES.items() for route in routes}
    kinds |= {route: kind for kind, route in ENDINGS}
    served = [
        (method.upper(), path)
        for path, methods in create_app(site.server.clinic, None).openapi()["paths"].items()
        for method in methods
    ]
    listed = {(method, path): f"{method} {path}" if path not in kinds else path for method, path in served}
    assert set(listed.values()) == set(kinds)
    order = list(kinds)
    for method, path in sorted(served, key=lambda one: order.index(listed[one])):
        yield kinds[listed[method, path]], method, path


def is_refused(response):
    return response.status_code in (401, 403, 404, 405) or response.headers.get("location") == "/signin"


@pytest.mark.long
@pytest.mark.both_databases
@pytest.mark.filterwarnings("ignore:Duplicate Operation ID")
def test_every_route_lets_in_only_whom_it_should(site, api, ada):
    right = pages.add_clinician(site, "Dr Right")
    api.user().start(site.do("clinician", "invite", "Dr Right")["start"])
    site.settle()
    patient = pages.add_patient(site, "P001", "--protocol", "frequent-sampling", clinician="Dr Right")
    site.do("plan", "write", "P001", "--by", "Dr Right", "--signs", WORDS)
    site.do("treatment", "add", "P001", WORDS)
    site.do("note", "add", "P001", WORDS, "--by", "Dr Right")
    chart = pages.fill_in(site, patient, [1] * 8 + [0]).press("Send", text=WORDS).press("See my progress")
    people = {"visitor": Browser(site.server.url), "patient": patient, "right": right, "admin": ada}
    people["unrelated"] = pages.add_clinician(site, "Dr Other")
    people |= {name: pages.add_clinician(site, name) for name in ("teammate", "their teammate")}
    for name, members in (("North", (2, 4)), ("South", (4, 5))):
        ada.get("/admin/teams").press("Save", name=name, **{f"member-{one}": "yes" for one in members})
    tokens = {name: one.get("/chat" if one is patient else "/dashboard").csrf for name, one in people.items()}
    values = dict.fromkeys(
        ("patient_id", "alert_id", "assessment_id", "schedule_id", "resource_id", "version"), 1
    )
    values |= dict.fromkeys(
        ("connection_id", "break_id", "batch_id", "note_id", "treatment_id", "entry_id"), 1
    )
    values |= {
        "clinician_id": 2,
        "instrument_id": "madrs",
        "secret": "0" * 32,
        "kind": "Patient",
        "rest": "a/b/c",
        "group": "times",
        "name": "maintenance",
        "tag": "es",
    }
    values["row_id"] = chart.html.split("/chat/chart/")[1].split('"')[0]

    def visit(name, method, path, token):
        data = {"csrf": token, "signs": WORDS} if method == "POST" else None
        path = path.replace("/upload/{kind}", "/upload/roster").replace("/sheets", "/sheets?patient=1")
        return people[name].http.request(
            method,
            path.format(**values | {"schedule_id": 1 + (name == "teammate")}),
            data=data,
            follow_redirects=False,
        )

    for kind, method, path in every_route(site):
        allowed = ALLOWED.get(kind, people if kind == PUBLIC else [])
        for name in [*(name for name in people if name not in allowed), *allowed]:
            if path == "/signout" and name == "right":
                continue  # They have just been signed out everywhere.
            if method == "POST":
                assert is_refused(visit(name, method, path, "forged")), (name, path)
            response = visit(name, method, path, tokens[name])
            if kind == LINK:
                site.clock.advance(minutes=1)  # Or the limit on guessing would do the refusing.
            where = (name, method, path, response.status_code)
            assert response.status_code < 500 or path == "/healthz", where
            assert response.headers["cache-control"] == "no-store", where
            assert "default-src 'none'" in response.headers["content-security-policy"], where
            if name not in allowed:
                assert is_refused(response), where
            elif kind != PUBLIC and not path.endswith(("/revoke", "/signout")):
                assert not is_refused(response), where
            if name not in ("right", "teammate", "patient"):
                assert WORDS not in response.text, where
            if name not in (
                "right",
                "teammate",
                "admin",
                "patient",
            ):  # Even an error page tells a patient whose chat is open.
                assert "P001" not in response.text, where
    assert [one.get("/dashboard").path for one in people.values()] == ["/signin"] * 7
    assert patient.get("/chat").status == 401


def test_an_alert_that_reached_a_colleague_opens_the_record_until_it_is_resolved(site, ada, phone):
    other = pages.add_clinician(site, "Dr Other")
    assert other.get("/patients/1").status == 404
    phone.get("/chat").press("Send", text=WORDS)  # Dr Ada has no destination, so it goes to everyone.

    assert "P001" in other.get("/dashboard") and WORDS not in other.get("/dashboard")
    assert WORDS in other.get("/patients/1")
    assert "through alert #1" in site.do("audit", "P001")[0]["detail"]
    assert other.get("/patients/1/manage").status == 404
    other.get("/alerts/1").press("Resolve the alert", outcome="contacted")
    assert other.get("/patients/1").status == other.get("/alerts/1").status == 404


def test_a_backup_sees_the_patients_whom_they_cover(site, ada, phone):
    backup = pages.add_clinician(site, "Dr Backup")
    site.do("clinician", "edit", "Dr Ada", "--backup", "Dr Backup")
    assert "P001 for Dr Ada" in backup.get("/dashboard")
    assert backup.get("/patients/1").status == 200


def test_a_form_from_another_site_is_refused_even_with_the_token(ada):
    page = ada.get("/patients/new")
    ada.http.headers["Sec-Fetch-Site"] = "same-site"
    assert page.press("Make the invitation", code="P001").status == 403


def test_a_session_expires_and_can_be_revoked(site, ada):
    site.clock.advance(hours=12, minutes=1)
    assert ada.get("/dashboard").path == "/signin"
    again = pages.sign_in(site)
    assert again.get("/dashboard").path == "/dashboard"
    site.do("clinician", "login", "Dr Ada", "--revoke")
    assert again.get("/dashboard").path == "/signin"


def test_a_sign_in_link_survives_previews_works_once_and_runs_out(site, ada):
    link, late = (site.do("clinician", "login", "Dr Ada")["url"] for _ in range(2))
    first, second = (Browser(site.server.url).get(link) for _ in range(2))
    assert first.browser.get("/dashboard").path == "/signin"
    assert first.press("Sign in").path == "/dashboard"
    assert second.press("Sign in").status == 404
    site.clock.advance(minutes=16)
    assert second.browser.get(late).status == 404


def test_a_link_is_sent_on_request_without_telling_who_exists(site, doctor):
    browser = Browser(site.server.url)
    answers = [
        browser.get("/signin").press("Send me", name=name).text for name in ["dr ada"] * 5 + ["Nobody"]
    ]
    site.settle()
    links = [message.text.split()[-1] for message in doctor.history if "/signin/" in message.text]
    assert len(set(answers)) == 1 and len(links) == 3
    assert browser.get(links[0]).press("Sign in").path == "/dashboard"


def test_a_clinicians_invitation_signs_in_once_and_still_links_telegram(site, api):
    site.start()
    invitation = site.do("clinician", "add", "Dr Ada")
    assert "Where alerts go Nowhere" in Browser(site.server.url).get(invitation["web"]).press("Sign in")
    assert Browser(site.server.url).get(invitation["web"]).status == 404
    chat = api.user()
    chat.start(invitation["start"])
    chat.wait_for("You are linked")


def test_guessing_links_is_slowed_but_shuts_no_session_out(site, ada):
    link, guesser = site.do("clinician", "login", "Dr Ada")["url"], Browser(site.server.url)
    assert [guesser.get(f"/join/{n}").status for n in range(21)] == [404] * 20 + [429]
    assert guesser.get(link).status == 429
    assert guesser.http.get("/fhir/Patient", headers={"Authorization": "Bearer 0"}).status_code == 429
    assert ada.get("/dashboard").status == 200
    site.clock.advance(minutes=1)
    assert guesser.get(link).status == 200


def test_a_request_that_is_too_large_is_refused_with_or_without_its_length(site, phone):
    body = b"text=" + b"a" * guard.MAX_BYTES
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    for content in (body, iter([body])):
        response = phone.http.post("/chat", content=content, headers=form)
        assert response.status_code == 413 and 'href="tel:988"' in response.text


def test_cookies_are_secure_under_https_and_paths_follow_the_public_address(site):
    site.configure(public_url="https://clinic.example/moodline")
    site.start()
    page = Browser(site.server.url).get(site.do("clinician", "add", "Dr Ada")["web"])
    cookie = page.response.headers["set-cookie"]
    assert cookie.startswith("__Host-") and all(
        part in cookie for part in ("Secure", "HttpOnly", "SameSite=lax")
    )
    assert 'href="/moodline/static/base.css' in page.html
    assert [page.browser.get(f"{root}/static/base.css").status for root in ("", "/moodline")] == [200, 200]


def test_a_failing_page_logs_no_token(site, ada, monkeypatch, caplog):
    invitation = site.do("patient", "add", "P001", "--clinician", "Dr Ada")
    monkeypatch.setattr("bot.telegram.bot_identity.username", lambda *_: 1 / 0)
    caplog.set_level(logging.WARNING, "httpx")
    page = Browser(site.server.url).get(invitation["web"])
    assert page.status == 500 and "tel:988" in page.links
    assert "could not be made" in caplog.text and invitation["start"] not in caplog.text
