import re

import pytest

from tests.support import cast, pages
from tests.support.danger import speak_of_suicide


def write(site, *parts):
    return site.do("plan", "write", "P001", "--by", "Dr Ada", *parts)


@pytest.mark.both_databases
def test_a_plan_keeps_its_versions_and_the_same_one_twice_is_one(site, patient):
    assert "is empty" in site.refused("plan", "write", "P001", "--by", "Dr Ada")
    write(site, "--signs", "I stop eating", "--helpers", "My sister")
    for _ in range(2):
        assert write(site, "--helpers", "", "--means", "Tablets stay with a neighbour")["version"] == 2
    assert site.do("plan", "show", "P001")["parts"] == {
        "signs": "I stop eating",
        "means": "Tablets stay with a neighbour",
    }
    assert site.do("plan", "show", "P001", "--version", 1)["parts"]["helpers"] == "My sister"
    assert "over 2000" in site.refused("plan", "write", "P001", "--by", "Dr Ada", "--signs", "x" * 2001)


def test_every_crisis_message_leads_to_the_plan_and_it_can_be_printed(site, doctor, patient):
    write(site, "--helpers", "My <b>sister</b>, 202 555 0134")
    patient.say("/crisis")
    patient.say("a bad day")
    speak_of_suicide(site, patient)
    patient.tap("Ask my clinic")
    patient.tap("2", patient.wait_for(cast.is_safety_question))
    site.settle()
    with_numbers = [one for one in patient.history if "988" in one.text]
    assert len(with_numbers) == 6 and all(one.buttons[-1].label == "My safety plan" for one in with_numbers)

    patient.tap("My safety plan")
    link = re.search(r"http\S+", patient.wait_for("My <b>sister</b>").text)[0]
    page = pages.Browser(site.server.url).get(link)
    assert (
        "My <b>sister</b>" in page
        and "Written with Dr Ada" in page
        and "988" in page
        and "P001" not in page.html
    )
    site.advance(days=1)
    assert pages.Browser(site.server.url).get(link).status == 404


def test_nobody_else_reads_it_not_even_whoever_opens_a_new_invitation(site, api, doctor, patient):
    write(site, "--helpers", "My sister")
    other, opener = cast.add_patient(site, "P002"), api.user()
    opener.start(site.do("patient", "invite", "P001")["start"])
    for chat in (other, opener):
        site.settle()
        chat.tap_data("plan:1")
        chat.wait_for("988")
        assert "sister" not in chat.transcript()
