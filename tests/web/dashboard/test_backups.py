from datetime import timedelta
from pathlib import Path

import pytest

from clinic.operations import nightly_backups
from tests.support import cast, pages
from tests.support.site import MONDAY_NOON, eventually


@pytest.fixture(autouse=True)
def by_default(site, monkeypatch):
    site.configure(backups=None)
    monkeypatch.setattr("cli.server.running.BACKUPS_EVERY_SECONDS", 0.02)


def made(folder):
    return sorted(path.name for path in folder.glob("*.db"))


def has_begun(site):
    with site.server.clinic.read() as tx:
        return tx.option("backups")


def test_one_is_made_each_night_and_restores(site, ada):
    folder = site.folder / "data" / "backups"
    site.do("patient", "add", "P001", "--clinician", "Dr Ada")
    eventually(lambda: has_begun(site))
    site.clock.advance(hours=13)
    assert not made(folder)
    site.clock.advance(hours=2)
    (first,) = eventually(lambda: made(folder))
    assert first.startswith("moodline-2027-01-05-03")
    page = pages.sign_in(site).get("/admin/backups")
    assert "The last good one is from Jan 5" in page

    Path("copy.db").write_bytes(page.press("Download", file=first).response.content)
    assert "no longer there" in page.press("Download", file="../moodline.db")
    site.stop()
    site.configure(home=site.folder / "new disk")
    site.do("restore", "copy.db")
    assert [one["code"] for one in site.do("patient", "list")] == ["P001"]


def test_they_are_thinned_out_with_age():
    kept = []
    for day in range(400):
        now = MONDAY_NOON + timedelta(days=day)
        kept.append(nightly_backups.Backup(now, Path(str(day)), 1))
        kept = [one for one in kept if one not in nightly_backups.outdated(kept, now)]
    ages = [(now - one.made_at).days for one in kept]
    assert ages[-7:] == [6, 5, 4, 3, 2, 1, 0] and len(ages) <= 14 and 31 <= ages[0] <= 92


def test_a_failed_or_stale_one_tells_the_administrator_once_a_day(site, doctor):
    disk = site.folder / "disk"
    form = pages.sign_in(site).get("/admin/settings/backups")
    assert "has no folder" in form.press("Save", backup_folder=disk)
    assert "would unlock itself" in form.press("Save", backup_folder=site.folder / "keys")
    disk.mkdir()
    form.press("Save", backup_folder=disk)
    eventually(lambda: has_begun(site))
    disk.rmdir()
    site.clock.advance(days=1)
    assert "has no folder" in doctor.wait_for("backup has failed").text
    assert "The last backup failed" in pages.sign_in(site).get("/dashboard")
    assert "last one failed" in site.run("doctor").out

    tried_at = has_begun(site)["tried_at"]
    site.clock.advance(hours=2)
    eventually(lambda: has_begun(site)["tried_at"] != tried_at)
    disk.mkdir()
    site.clock.advance(hours=2)
    eventually(lambda: made(disk) and not has_begun(site)["error"])
    site.settle()
    assert sum("backup" in text for text in cast.texts(doctor) if "/admin/backups" in text) == 1


def test_a_backup_that_never_comes_is_told_too(site, doctor, monkeypatch):
    eventually(lambda: has_begun(site))
    monkeypatch.setattr(nightly_backups, "keep_up", lambda *_: None)
    site.clock.advance(hours=49)
    doctor.wait_for("no recent backup")


@pytest.mark.both_databases
def test_the_key_is_handed_out_until_a_copy_is_proved(site, ada):
    page = ada.get("/admin/backups").press("Make a backup now")
    assert "made and checked" in page
    key = page.press("Download the key").response.text
    assert key == (site.folder / "keys" / "database.key").read_text()
    site.clock.advance(minutes=16)
    assert "sign in again" in page.press("Download the key")
    assert "not the last 4" in page.press("I have saved", ending="zzzz")
    assert "right key" in page.press("I have saved", ending=key.strip()[-4:].upper())
    fresh = pages.sign_in(site)
    assert "no longer handed out" in fresh.post("/admin/backups/key", {"csrf": fresh.get("/dashboard").csrf})
    assert {"download key", "save key", "make backup"} <= {one["action"] for one in site.do("audit")}
