from pathlib import Path

import pytest

from cli.env_file import read_env
from cli.terminal.output import CommandError
from tests.support.shared import shared_file


def read(text, encoding="utf-8"):
    Path(".env").write_bytes(text.encode(encoding))
    return list(read_env(Path(".env")).values())


@pytest.mark.parametrize(
    ("line", "values", "is_warned"),
    [
        ("MOODLINE_CONTACT=Room #2, 555", ["Room #2, 555"], False),
        ("MOODLINE_CONTACT=Room # 2", ["Room"], True),
        ("MOODLINE_CONTACT=“Room 2”", ["Room 2"], False),
        ("MOODLINE_CONTACT='St Mary's'", [], True),
        ("MOODLINE_COUNTRY=ES #Spain", ["ES"], False),
        (r'MOODLINE_HOME="C:\new\table"', [r"C:\new\table"], False),
    ],
)
def test_a_value_is_whole_or_brings_a_warning(capsys, line, values, is_warned):
    assert (read(line), "Warning" in capsys.readouterr().err) == (values, is_warned)


@pytest.mark.parametrize(("text", "encoding"), [("門診", "big5"), ("5号", "gbk"), ("Клиника", "cp1251")])
def test_a_code_page_that_cannot_be_told_is_refused_unless_only_a_comment_has_it(text, encoding):
    with pytest.raises(CommandError, match="Save the file as UTF-8"):
        read(f"MOODLINE_CONTACT={text}", encoding)
    assert read(f"# {text}\nMOODLINE_CONTACT=555", encoding) == ["555"]


def test_the_shared_samples_are_whole_or_refused():
    assert (
        read_env(shared_file("faults/hash-in-contact.env"))["MOODLINE_CONTACT"] == "Ward #4, tel 910 000 000"
    )
    with pytest.raises(CommandError, match="MOODLINE_CONTACT cannot be read"):
        read_env(shared_file("faults/gbk.env"))
