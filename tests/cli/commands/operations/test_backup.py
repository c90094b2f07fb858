import shutil
import subprocess
from pathlib import Path

import pytest
from sqlalchemy import text

from cli import wiring
from tests.support import cast
from tests.support.probes import contents
from tests.support.process import COMMAND, environment


@pytest.fixture
def backup(site):
    """Of a clinic with Dr Ada alone, which has since gained Dr Bo."""
    site.do("clinician", "add", "Dr Ada")
    file = Path(site.do("backup", "backup #1?.db")["file"])
    site.do("clinician", "add", "Dr Bo")
    return file


def names(site):
    return [one["name"] for one in site.do("clinician", "list")]


@pytest.mark.both_databases
def test_a_backup_taken_in_mid_form_goes_on_from_there_on_another_machine(site, api, doctor, patient):
    question = cast.answer(patient, cast.begin(site, patient), [2] * 8)
    site.settle()
    file = Path(site.do("backup", "backup.db")["file"])
    assert not any(plain in file.read_bytes() for plain in (b"P001", b"Dr Ada", b"SQLite format"))
    assert file.stat().st_mode & 0o077 == 0 and not list(file.parent.glob(".moodline-*"))
    site.stop()

    site.configure(home=site.folder / "another", database_url=None)
    assert site.do("restore", file)["replaced"] is None
    site.start()
    cast.answer(patient, question, [3])
    doctor.wait_for(cast.is_alert)
    assert site.do("results")[0]["total"] == 19


@pytest.mark.postgres_only
def test_a_backup_is_restored_to_postgresql_only_where_it_is_empty(site, backup, cluster):
    assert "not empty" in site.refused("restore", backup)
    assert names(site) == ["Dr Ada", "Dr Bo"]
    site.configure(database_url=cluster.new_database())
    site.do("restore", backup)
    site.do("clinician", "add", "Dr Cy")
    assert names(site) == ["Dr Ada", "Dr Cy"]


@pytest.mark.both_databases
def test_a_backup_holds_up_no_writer_and_has_nothing_uncommitted(site, backup):
    with wiring.transaction() as tx:
        tx.session.execute(text("UPDATE clinicians SET name = 'Uncommitted'"))
        site.do("backup", "beside.db")
    site.configure(home=site.folder / "another", database_url=None)
    site.do("restore", "beside.db")
    assert names(site) == ["Dr Ada", "Dr Bo"]


def test_a_backup_never_overwrites_and_never_makes_a_clinic(site, backup):
    before = backup.read_bytes()
    assert "never overwrites" in site.refused("backup", backup) and backup.read_bytes() == before
    assert "no folder" in site.refused("backup", "missing/backup.db")
    site.configure(home=site.folder / "mistyped")
    assert "MOODLINE_HOME" in site.refused("backup", "new.db")
    assert not (site.folder / "mistyped").exists() and not Path("new.db").exists()


def test_a_backup_that_does_not_fit_leaves_no_file(site, backup):
    resource = pytest.importorskip("resource")
    (folder := site.folder / "small").mkdir()
    command = [*COMMAND, "backup", folder / "backup.db"]
    with subprocess.Popen(command, env=environment(), stderr=subprocess.PIPE, text=True) as running:
        resource.prlimit(running.pid, resource.RLIMIT_FSIZE, (100_000, 100_000))
        assert "free space" in running.stderr.read()
    assert running.returncode == 1 and not list(folder.iterdir())


def test_a_restore_keeps_what_it_replaces_and_can_be_undone(site, backup):
    before = backup.read_bytes()
    kept = site.do("restore", backup)["replaced"]
    assert names(site) == ["Dr Ada"] and backup.read_bytes() == before

    assert site.do("restore", kept)["replaced"] != kept
    assert names(site) == ["Dr Ada", "Dr Bo"]


def test_a_restore_gives_out_no_alert_number_twice(site, backup):
    def number_of_a_new_alert():
        site.do("clinician", "edit", "Dr Ada", "--notify", "json://127.0.0.1")  # No server runs to send it.
        return site.do("clinician", "test", "Dr Ada")["id"]

    assert number_of_a_new_alert() == 1
    site.do("restore", backup)
    assert number_of_a_new_alert() == 2


@pytest.mark.parametrize(
    "spoil",
    [
        lambda whole: b"",
        lambda whole: b"patient,total\n",
        lambda whole: whole[: len(whole) // 2],
        lambda whole: whole[:-4096],
        lambda whole: whole[:-3000] + b"rot" + whole[-2997:],
    ],
    ids=["empty", "another kind", "half", "a page short", "rotten"],
)
def test_a_bad_backup_changes_nothing(site, backup, spoil):
    backup.write_bytes(spoil(backup.read_bytes()))
    before = contents()

    message = site.refused("restore", backup)
    assert "damaged" in message and str(backup) in message and contents() == before
    assert {path.name for path in (site.folder / "data").iterdir()} == {
        "moodline.db",
        "open.lock",
        "serve.lock",
    }


def test_a_restore_needs_the_backups_own_key_and_makes_none(site, backup):
    old_key, new_key = site.folder / "keys" / "database.key", site.folder / "new.key"
    site.configure(home=site.folder / "another", key_file=new_key)
    assert "is not at" in site.refused("restore", backup) and not new_key.exists()

    site.do("clinician", "add", "Dr Mistake")
    assert "wrong key" in site.refused("restore", backup)
    shutil.copy(old_key, new_key)
    unreadable = (site.folder / "another" / "moodline.db").read_bytes()
    assert Path(site.do("restore", backup)["replaced"]).read_bytes() == unreadable
    assert names(site) == ["Dr Ada"]


def test_a_restore_after_a_crash_keeps_the_old_log_out_of_the_restored_file(site, backup):
    with wiring.open_clinic():
        site.do("clinician", "add", "Dr Cy")
        subprocess.run(["cp", "-r", site.folder / "data", site.folder / "crashed"], check=True)
    site.configure(home=site.folder / "crashed")
    assert (site.folder / "crashed" / "moodline.db-wal").stat().st_size

    kept = site.do("restore", backup)["replaced"]
    assert names(site) == ["Dr Ada"]
    site.do("restore", kept)
    assert names(site) == ["Dr Ada", "Dr Bo", "Dr Cy"]


def test_a_restore_is_refused_while_a_command_has_the_file_open(site, backup):
    with wiring.open_clinic():
        assert "Another moodline command" in site.refused("restore", backup)
    assert names(site) == ["Dr Ada", "Dr Bo"]


def test_a_backup_from_a_newer_release_is_refused(site, backup):
    with wiring.transaction() as tx:
        tx.session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    site.do("backup", "newer.db")
    site.configure(home=site.folder / "another")
    assert "Upgrade Moodline" in site.refused("restore", "newer.db")
    assert not (site.folder / "another" / "moodline.db").exists()
