import csv
import json
import random
import re
import sys
from datetime import timedelta

import pytest
from typer.testing import CliRunner

from care.core import audit
from care.treatment import results
from cli.main import build_app
from cli.wiring import reading, transaction
from clinic.people import clinicians, patients
from db.models import Recall
from instruments import builtin_catalog, irt
from tests.support.shared import shared_file

pytest.importorskip("mirt", reason="needs the psychometrics extra")


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MOODLINE_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("MOODLINE_KEY_FILE", str(tmp_path / "key"))
    monkeypatch.delenv("MOODLINE_DATABASE_URL", raising=False)


def psychometrics(*arguments):
    result = CliRunner().invoke(build_app(), ["psychometrics", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def samples(*arguments):
    return json.loads(psychometrics(*arguments, "--json").stdout)["samples"]


@pytest.fixture
def study(tmp_path):
    """Forty simulated people at two visits, the later one written first."""
    rng, path = random.Random(1), tmp_path / "study.csv"
    items = [*(f"phq{number}" for number in range(1, 10)), *(f"vqids{number}" for number in range(1, 7))]
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["id", "visit", "site", *items])
        for person in range(40):
            theta, site = rng.gauss(0, 1), "north" if person < 30 else "<script>x</script>"
            for visit, level in (("week 4", theta - 1), ("baseline", theta)):
                sheets = (irt.simulate_answers(form, level, rng) for form in ("phq-9", "vqids-sr5"))
                writer.writerow(
                    [person, visit, site, *(value for sheet in sheets for value in sheet.values())]
                )
    return path


def test_a_file_gives_one_self_contained_report_by_group(study, tmp_path):
    found = samples(
        "phq-9", study, "--with", "vqids-sr5", "--person", "id", "--time", "visit", "--by", "site"
    )
    assert [sample["scales"][0]["people"] for sample in found] == [40, 10, 30]
    assert found[0]["scales"][0]["change"]["total"]["effect_size"] > 0.5
    assert found[0]["pair"]["links"]
    assert not (tmp_path / "home").exists()
    page = (tmp_path / "psychometrics-phq-9.html").read_text(encoding="utf-8")
    assert "too small (n = 40)" in page
    assert "3.08" in page  # The paper's first slope.
    assert "<script" not in page
    assert {address[:1] for address in re.findall(r'href="(.*?)"', page)} == {"#"}
    assert {address[:10] for address in re.findall(r'src="(.*?)"', page)} == {"data:image"}


def test_a_faulty_row_is_named_and_left_out(study):
    study.write_text(study.read_text() + "99,baseline,north," + ",".join(["7"] + ["0"] * 14))
    result = psychometrics("phq-9", study)
    assert "Row 82, column phq1" in result.stderr
    assert re.search(r"everyone +80 ", result.stdout)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--time", "visit"], "needs --person"),
        (["--by", "sites"], "mean 'site'"),
        (["--with", "phq-a"], "same columns"),
    ],
)
def test_wrong_options_are_explained_and_write_nothing(study, options, message):
    with pytest.raises(ValueError, match=message):
        psychometrics("phq-9", study, *options)
    assert list(study.parent.iterdir()) == [study]


def test_without_the_extra_it_says_how_to_install_it(study, monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy", None)
    with pytest.raises(ValueError, match=r"needs scipy.*pip install"):
        psychometrics("phq-9", study)


def test_the_clinics_own_results_are_analysed_by_language_and_the_read_is_audited():
    qids, rng = builtin_catalog().get("qids-sr16"), random.Random(1)
    with transaction() as tx:
        doctor = clinicians.add(tx, "Dr Test")
        for number in range(13):
            patient, theta = patients.add(tx, f"S{number}", doctor), rng.gauss(0, 1)
            for days_ago, level in ((40, theta), (10, theta - 1.5)):
                answers, at = irt.simulate_answers(qids.id, level, rng), tx.now - timedelta(days_ago)
                taken = results.enter(tx, patient, qids, answers, at, doctor, "es" if number < 5 else "en")
                if number == 12:
                    taken.recall = Recall.TODAY
    found = samples("qids-sr16", "--with", "vqids-sr5", "--by", "language")
    assert [(sample["group"], sample["pair"]["people"]) for sample in found] == [
        (None, 12),
        ("en", 7),
        ("es", 5),
    ]
    assert found[0]["scales"][1]["change"]["total"]["effect_size"] > 0.5
    with reading() as tx:
        latest = audit.entries(tx)[0]
    assert (latest["action"], latest["detail"]) == ("psychometrics", "qids-sr16, vqids-sr5 by language")
    assert [sample["group"] for sample in samples("vqids-sr5", "--by", "wording")] == [None, "paper form"]


def test_a_public_sample_in_words_is_followed_from_pre_to_post():
    [sample] = samples("phq-9", shared_file("samples/phq-9-labels.csv"), "--person", "uid", "--time", "type")
    [scale] = sample["scales"]
    assert (scale["people"], scale["change"]["people"]) == (46, 38)
    assert scale["mean"] == pytest.approx(254 / 46)
    assert scale["change"]["total"]["after"] == pytest.approx(238 / 38)
