from instruments import builtin_catalog
from tests.support import pages
from tests.support.pages import Browser
from tests.support.wordings import built_in, pasted


def test_a_clinician_is_added_invited_and_removed_with_their_patients_handed_over(site, ada):
    page = ada.get("/admin/clinicians").press("Add and invite", name="Dr Other", backup="1")
    other = Browser(site.server.url)
    other.get(page.link("/join/")).press("Sign in")
    site.do("patient", "add", "P001", "--clinician", "Dr Other")

    refused = ada.get("/clinicians/2").press("Remove this clinician", sure="yes")
    assert "Who takes over their patients: Dr Other still has 1" in refused and "--" not in refused
    refused.press("Remove this clinician", successor="1")
    assert other.get("/dashboard").path == "/signin"
    assert site.do("patient", "list")[0]["clinician"] == "Dr Ada"


def test_nobody_makes_themselves_an_administrator_and_the_last_one_stays(site, ada):
    pages.add_clinician(site, "Dr Other").get("/clinicians/2").press("Save", admin="yes", away="yes")
    assert "is the only administrator" in ada.get("/clinicians/1").press("Save", admin="")
    found = [(one["admin"], one["away"]) for one in site.do("clinician", "list")]
    assert found == [(True, False), (False, True)]


def test_erasure_needs_the_code_and_no_open_alert(site, ada):
    other = pages.add_clinician(site, "Dr Other")
    phone = pages.add_patient(site, clinician="Dr Other")
    phone.get("/chat").press("Send", text="Hello").press("Stop taking part").press("Ask to erase")
    assert "asked for erasure: 1" in ada.get("/dashboard")
    page = ada.get(ada.get("/admin/patients").link("/manage"))
    assert "nothing was erased" in page.press("Erase everything", confirm="P002")
    assert "has an open alert" in page.press("Erase everything", confirm="P001")

    other.get("/alerts/1").press("Resolve the alert", outcome="contacted")
    page.press("Erase everything", confirm="P001")
    assert site.do("patient", "list") == [] and phone.get("/chat").status == 401
    log = ada.get("/admin/audit")
    assert "Dr Ada erase patient (erased #1)" in log and "P001" not in log


def test_crisis_contacts_reach_the_patients_page(site, ada, phone):
    page = ada.get("/admin/crisis").press("Save", country="GB", contact="Ward 2, 020 7946 0000")
    assert "Crisis line: " in page.press("Use these numbers", crisis="ring us")
    page = page.press("Use these numbers", crisis="111")
    assert {"tel:111", "tel:999", "tel:02079460000"} <= set(phone.get("/chat").links)
    page.press("Restore the built-in numbers")
    assert "tel:116123" in phone.get("/chat").links


def test_wording_is_previewed_before_it_is_used(site, ada, phone):
    text = "\n".join(
        f"{number}. Our own: {item.question}\n"
        + "".join(f"{n} {words}\n" for n, words in item.options.items())
        for number, item in builtin_catalog().wording("phq-9").items.items()
    )
    form = ada.get("/admin/wording")
    assert form.press("Download a template").response.content.startswith(b"PK")
    upload = {"file": ("ours.txt", text.encode("utf-16"))}
    assert "Item 12 (Thoughts of death or suicide) is missing" in form.press("Check how it matches", upload)

    preview = form.press("Check how it matches", upload, instrument="phq-9")
    assert "raises alerts" in preview and "ours.txt" not in ada.get("/admin/wording")
    listing = preview.press("It is right")
    assert "Our own: " in pages.begin(site, phone)
    assert "ours.txt" in listing and "ours.txt" not in listing.press("Remove")


def test_what_is_in_doubt_is_finished_beside_the_files_own_text(site, ada, phone):
    whole = built_in("phq-9").items["9"].question
    text = pasted(built_in("phq-9")).replace(whole, whole.removesuffix("?") + " or")
    editor = ada.get("/admin/wording").press("Check how it matches", instrument="phq-9", text=text)
    assert "breaks off" in editor and "The text of pasted text 1. How often" in editor
    mended = editor.press("Preview", **{"question-9": f"Ours: {whole}", "option-2-1": ""})
    assert "breaks off" in mended and "has no words for option 1" in mended  # It has not been compared yet.
    preview = mended.press("Preview", **{"option-2-1": "On some days", "checked-9": "yes"})
    assert f"Over the last 2 weeks Ours: {whole} 0 Never" in preview and site.do("wording", "list") == []
    preview.press("Change it").press("Preview", **{"question-1": "Ours: no interest?"}).press("It is right")
    assert "Ours: no interest?" in pages.begin(site, phone)
    assert "Write each question" in ada.get("/admin/wording").press(
        "Type or correct", instrument="bdi-ii"
    ).press("Preview")
