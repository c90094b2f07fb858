import pytest

from tests.support import cast, pages


def make_team(browser, name, *ids):
    return browser.get("/admin/teams").press(
        "Save the team", name=name, **{f"member-{one}": "yes" for one in ids}
    )


@pytest.mark.both_databases
def test_a_care_manager_works_for_two_doctors_and_alerts_keep_their_owner(site, team, patient):
    manager = cast.add_clinician(site, "Mo")
    cast.add_patient(site, "P002", clinician="Dr Cy")
    ada, cy, mo = (pages.sign_in(site, name) for name in ("Dr Ada", "Dr Cy", "Mo"))
    assert "two members" in make_team(ada, "North", 1)
    make_team(ada, "North", 1, 4), make_team(ada, "South", 3, 4)
    assert "already is a team" in make_team(ada, "north", 1, 2)
    assert "P001 for Dr Ada" in mo.get("/dashboard") and "P002 for Dr Cy" in mo.get("/dashboard")
    assert cy.get("/patients/1").status == ada.get("/patients/2").status == 404
    assert "is added" in mo.get("/patients/new").press("Make the invitation", code="P003", clinician="3")
    assert "whose patients you share" in cy.get("/patients/new").press("Make", code="P004", clinician="1")

    cast.fill_in(site, patient, [0] * 8 + [3])
    team[0].wait_for(cast.is_alert)
    site.settle()
    assert not any(map(cast.is_alert, manager.history)) and "URGENT P001" in mo.get("/dashboard")

    ada.get("/admin/teams?team=1").press("Remove the team")
    assert mo.get("/patients/1").status == 404 and mo.get("/patients/2").status == 200
    site.do("clinician", "remove", "Mo")
    assert "South Dr Cy Edit" in ada.get("/admin/teams")


def test_a_restore_brings_back_no_password_or_team_that_was_given_up(site, ada, mailbox):
    bo = pages.add_clinician(site, "Dr Bo")
    bo.get("/clinicians/2").press("Set the password", password=pages.PASSWORD)
    make_team(ada, "North", 1, 2)
    backup = site.do("backup", "backup.db")["file"]
    bo.get("/clinicians/2").press("Set the password", password="chosen after the backup")
    ada.get("/admin/teams?team=1").press("Remove the team")
    ada.get("/admin/settings/mail").press("Save", **mailbox.fields)
    site.do("clinician", "add", "Dr New")
    site.do("clinician", "edit", "Dr Ada", "--backup", "Dr New")
    site.stop()
    site.do("restore", backup)
    site.start()
    assert site.do("clinician", "list")[0]["backup"] == "Dr New"
    tries = [
        pages.with_password(site, "Dr Bo", one).path for one in (pages.PASSWORD, "chosen after the backup")
    ]
    assert tries == ["/signin", "/dashboard"]
    assert "no team yet" in pages.sign_in(site).get("/admin/teams") and site.server.clinic.policy.email_url


def test_another_patients_alert_is_named_and_is_red_only_if_urgent(site, ada, phone):
    site.do("patient", "add", "P002", "--clinician", "Dr Ada")
    page = phone.get("/chat").press("Send", text="Could we move Friday?")
    other = ada.get("/patients/2")
    assert "P001: 1 alert waits" in other and 'class="banner warning" id="waiting"' in other.html
    page.press("I need help now")
    assert 'class="banner danger" id="waiting"' in ada.get("/patients/2").html
