"""The key is made once, and no mistake with it ever costs the data."""

import json
import os
import sqlite3
import subprocess
from contextlib import closing

import pytest

from db import files
from tests.support.process import COMMAND, environment

pytestmark = pytest.mark.cold_start


@pytest.fixture
def key(site):
    site.do("clinician", "add", "Dr Quillfeather")
    return site.folder / "keys" / "database.key"


def everything_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_files_are_encrypted_and_private(site, key):
    site.start()
    site.do("patient", "add", "ZQ-77", "--clinician", "Dr Quillfeather")
    database, held = site.folder / "data" / "moodline.db", everything_in(site.folder / "data")

    assert held[database.with_name("moodline.db-wal")]
    for plain in (b"Quillfeather", b"ZQ-77", b"SQLite format", b"CREATE TABLE", key.read_bytes().strip()):
        assert not any(plain in content for content in held.values())
    assert [path.stat().st_mode & 0o077 for path in (key, database, database.parent)] == [0, 0, 0]
    site.stop()
    with closing(sqlite3.connect(database)) as plainly, pytest.raises(sqlite3.DatabaseError):
        plainly.execute("SELECT * FROM patients")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "is not at"),
        (b"ab" * 32, "wrong key"),
        (b"", "not a Moodline key"),
        (b"ab" * 31, "not a Moodline key"),
        (b"'; PRAGMA rekey = ''; --".ljust(64, b"a"), "not a Moodline key"),
    ],
)
def test_a_bad_key_changes_nothing(site, key, content, cause):
    right = key.read_bytes()
    key.unlink() if content is None else key.write_bytes(content)
    before = everything_in(site.folder)

    for command in (("clinician", "add", "Dr Bo"), ("backup", site.folder / "backup")):
        message = site.refused(*command)
        assert cause in message and "MOODLINE_KEY_FILE" in message
    assert everything_in(site.folder) == before
    key.write_bytes(right)
    assert len(site.do("clinician", "list")) == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_key_that_an_editor_has_saved_still_works(site, key, encoding):
    key.write_bytes(f" {key.read_text().strip().upper()}\r\n\r\n".encode(encoding))
    assert len(site.do("clinician", "list")) == 1


def test_a_key_on_a_drive_that_is_not_mounted_is_not_made_anew(site):
    link = site.folder / "link.key"
    link.symlink_to(site.folder / "unmounted" / "database.key")
    site.configure(key_file=link)
    assert "is not at" in site.refused("clinician", "list")
    assert link.is_symlink() and not (site.folder / "data" / "moodline.db").exists()


def test_a_key_inside_the_data_folder_is_refused(site):
    site.configure(key_file=site.folder / "data" / "key")
    assert "outside MOODLINE_HOME" in site.refused("clinician", "list")
    assert not everything_in(site.folder)


def test_a_file_is_never_overwritten_where_there_are_no_hard_links(tmp_path, monkeypatch):
    def no_links(*_):
        raise PermissionError

    def write(content):
        with files.draft_for(tmp_path / "file") as draft:
            draft.write_text(content)
            files.publish(draft, tmp_path / "file")

    monkeypatch.setattr(os, "link", no_links)
    write("first")
    with pytest.raises(FileExistsError):
        write("second")
    assert everything_in(tmp_path) == {tmp_path / "file": b"first"}


@pytest.mark.both_databases
def test_two_first_commands_at_once_make_one_clinic(site):
    commands = [
        subprocess.Popen(
            [*COMMAND, "clinician", "add", name, "--json"],
            env=environment(),
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        for name in ("Dr Ada", "Dr Bo")
    ]
    outputs = [command.communicate(timeout=120) for command in commands]

    assert [command.returncode for command in commands] == [0, 0], outputs
    keys_made = sum("new database key" in err for _, err in outputs)
    assert keys_made == (0 if os.environ.get("MOODLINE_DATABASE_URL") else 1)
    assert [one["name"] for one in site.do("clinician", "list")] == [
        json.loads(out)["name"] for out, _ in outputs
    ]
