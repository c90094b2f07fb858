import csv
import io
import re
import zipfile
from itertools import groupby

from exchange.records.extracts import Form
from exchange.redcap import dictionary
from instruments import builtin_catalog
from tests.support.records import enrol, live_through_everything, read_csv, saved
from tests.support.shared import shared_file

NAME, FORM, _, _, _, CHOICES, _, VALIDATION, LOWEST, HIGHEST = dictionary.HEADERS[:10]
VALID = {
    "": r".*",
    "integer": r"-?\d+",
    "date_ymd": r"\d{4}-\d\d-\d\d",
    "datetime_seconds_ymd": r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d",
}


def project(site, name="out.zip", *options):
    site.do("export", "-o", name, *options)
    with zipfile.ZipFile(name) as archive:
        texts = [archive.read(member).decode("utf-8-sig") for member in ("dictionary.csv", "records.csv")]
    return [list(csv.DictReader(io.StringIO(text, newline=""))) for text in texts]


def assert_fits(field, cell):
    assert re.fullmatch(VALID[field[VALIDATION]], cell)
    if field[CHOICES]:
        assert cell in [choice.split(",")[0].strip() for choice in field[CHOICES].split("|")]
    if field[HIGHEST]:
        assert int(field[LOWEST]) <= int(cell) <= int(field[HIGHEST])


def test_the_dictionary_has_the_columns_of_a_real_one():
    assert tuple(read_csv(shared_file("samples/redcap-dictionary.csv"))[0]) == dictionary.HEADERS


def test_every_instrument_gets_names_that_redcap_accepts():
    catalog = builtin_catalog()
    fields = list(dictionary.fields([Form(one, catalog) for one in catalog], research=False))
    names, forms = [field.name for field in fields], [form for form, _ in groupby(one.form for one in fields)]
    assert names[0] == "record_id" and len(set(names)) == len(names) and len(set(forms)) == len(forms)
    assert all(re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name) for name in names + forms)
    assert not {f"{form}_{ending}" for form in forms for ending in ("complete", "timestamp")} & set(names)


def test_every_record_fits_the_dictionary(site, doctor):
    live_through_everything(site)
    fields, records = project(site)
    by_name = {field[NAME]: field for field in fields}
    places = set()
    for record in map(dict, records):
        place = [
            record.pop(name) for name in ("record_id", "redcap_repeat_instrument", "redcap_repeat_instance")
        ]
        form = place[1] or "patient"
        assert re.fullmatch(r"[\w-]+", place[0]) and record.pop(f"{form}_complete") in ("0", "2")
        places.add(tuple(place))
        for name, cell in record.items():
            if cell:
                assert by_name[name][FORM] == form
                assert_fits(by_name[name], cell)
    assert len(places) == len(records) == 2 + len(site.do("results"))
    (qids,) = [record for record in records if record["qids_sr16_total"]]
    assert (qids["qids_sr16_total"], qids["qids_sr16_16"], qids["qids_sr16_wording"]) == (
        "11",
        "2",
        "built-in",
    )


def test_an_assessment_keeps_its_instance_in_every_export(site):
    def instances(*arguments):
        return {one["phq_9_total"]: one["redcap_repeat_instance"] for one in project(site, *arguments)[1][1:]}

    enrol(site, "P001")
    site.do("import", "phq-9", saved("patient,date,total", "P001,2026-01-05,9", "P001,2026-02-05,7"))
    assert instances("part.zip", "--from", "2026-02-01") == {"7": "2"}
    site.do("import", "phq-9", saved("patient,date,total", "P001,2025-01-05,20"))
    assert instances("all.zip") == {"20": "3", "9": "1", "7": "2"}
