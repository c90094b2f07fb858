import io
import random
import warnings
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from matplotlib import font_manager
from matplotlib.text import Text
from PIL import Image

from care.treatment import rejudging, restarts, results
from cli import wiring
from cli.settings import load_settings
from clinic.people import patients
from db.models import Origin, Recall
from exchange.charts import chart_of, chart_png, drawing, fonts
from instruments import builtin_catalog, convert, irt
from locales import catalog
from locales.phrases import patient as say
from tests.support import cast


@pytest.fixture
def clinic(site):
    site.do("clinician", "add", "Dr Ada")
    site.do("patient", "add", "P001", "--clinician", "Dr Ada", "--timezone", "Asia/Tokyo")
    with wiring.open_clinic(load_settings()) as opened:
        yield opened


def record(tx, instrument_id, days_ago, answers=None, recall=Recall.STANDARD):
    """A simulated patient who gets better as the days pass."""
    instrument = builtin_catalog().get(instrument_id)
    at = tx.now - timedelta(days=days_ago)
    result = results.from_the_past(tx, patients.find(tx, "P001"), instrument, at, Origin.IMPORT)
    result.recall = recall
    result.answers = answers or irt.simulate_answers(
        instrument_id, days_ago / 25 - 1, random.Random(days_ago)
    )
    results.score(tx, result)
    return result


def record_sampling(tx):
    for days_ago in range(57):
        if days_ago % 7:
            record(tx, "vqids-sr5", days_ago, recall=Recall.TODAY)
        else:
            record(tx, "qids-sr16", days_ago)
    for days_ago in (50, 36, 22, 8):
        record(tx, "phq-9", days_ago)
    record(tx, "phq-9", 12, recall=Recall.SINCE_LAST)


def chart(tx, for_clinician=True, **limits):
    return chart_of(tx, patients.find(tx, "P001"), for_clinician=for_clinician, **limits)


def shape(found):
    return {
        panel.scale.id: [(one.instrument.id, one.recall, one.is_estimate) for one in panel.series]
        for panel in found.panels
    }


def drawn_texts(found, language):
    """Fails on any glyph that is missing."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        figure = drawing.figure_of(found, language)
        figure.savefig(io.BytesIO(), format="png", dpi=40)
    return {" ".join(text.get_text().split()) for text in figure.findobj(Text)}


@pytest.fixture
def no_system_fonts(monkeypatch):
    fonts.families.cache_clear()
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [])
    yield
    fonts.families.cache_clear()


def test_the_vqids_is_an_estimate_beside_the_qids_and_each_recall_is_a_series(clinic):
    with clinic.write() as tx:
        record_sampling(tx)
        assert shape(chart(tx)) == {
            "qids-sr16": [("qids-sr16", "standard", False), ("vqids-sr5", "today", True)],
            "phq-9": [("phq-9", "standard", False), ("phq-9", "since-last", False)],
        }
        measured, estimated = chart(tx).panels[0].series
    assert len(measured.points) == 9
    assert all(point.low == point.value == point.high == point.total for point in measured.points)
    for point in estimated.points:
        published = convert(point.total, "vqids-sr5", "qids-sr16")
        assert point.low < point.value < point.high
        assert point.low <= published.high and published.low <= point.high


def test_the_vqids_alone_keeps_its_own_scale(clinic):
    with clinic.write() as tx:
        record(tx, "vqids-sr5", 1)
        assert shape(chart(tx)) == {"vqids-sr5": [("vqids-sr5", "standard", False)]}


def test_a_patient_is_not_shown_a_rating(clinic):
    with clinic.write() as tx:
        rating = record(tx, "madrs", 3, {str(item): 3 for item in range(1, 11)})
        reader = {"patient_id": rating.patient_id, "language": "en"}
        assert chart_png(tx, for_clinician=False, **reader) is None
        assert chart_png(tx, for_clinician=True, **reader).startswith(b"\x89PNG")
        record(tx, "phq-9", 2)
        assert list(shape(chart(tx, for_clinician=False))) == ["phq-9"]
        assert list(shape(chart(tx))) == ["phq-9", "madrs"]


def test_an_incomplete_form_and_an_erased_patient_give_no_chart(clinic):
    with clinic.write() as tx:
        partial = record(tx, "phq-9", 1, {"1": 3})
        for patient_id in (partial.patient_id, 999):
            assert chart_png(tx, patient_id=patient_id, for_clinician=True, language="en") is None


def test_the_span_reaches_back_from_the_latest_result(clinic):
    with clinic.write() as tx:
        kept = [record(tx, "phq-9", days_ago).id for days_ago in (90, 60, 50)][1:]
        (series,) = chart(tx, span=timedelta(days=30)).panels[0].series
    assert [point.assessment_id for point in series.points] == kept


def test_a_new_episode_is_marked(clinic):
    with clinic.write() as tx:
        patient = patients.find(tx, "P001")
        rejudging.take_in(tx, record(tx, "phq-9", 9))
        assert not chart(tx).restarts
        restarts.restart(tx, patient)
        found = chart(tx)
    assert found.restarts == (tx.now,)
    assert "New episode" in drawn_texts(found, "en")
    lines = drawing.figure_of(found, "en").axes[0].lines
    assert [line.get_xdata()[0] for line in lines if line.is_dashed()] == [tx.now.timestamp() / 86400]


@pytest.mark.parametrize("language", catalog.languages())
def test_every_language_is_drawn_with_no_missing_glyph(clinic, no_system_fonts, language):
    with clinic.write() as tx:
        record_sampling(tx)
        shown = "".join(drawn_texts(chart(tx, for_clinician=False), language)).replace(" ", "")
    for phrase in (say.CHART_TITLE, say.CHART_UNCERTAINTY, say.BANDS["very severe"], say.RECALL_TODAY):
        assert phrase(language).replace(" ", "") in shown


@pytest.mark.parametrize(
    ("language", "title", "expected"),
    [("ko", "점수 변화", "점수 변화"), ("th", "คะแนนของคุณ", "Your scores over time")],
)
def test_an_added_language_is_drawn_if_a_font_has_it_and_else_in_english(clinic, language, title, expected):
    with clinic.write() as tx:
        record(tx, "phq-9", 1)
        catalog.use_added({(language, "patient"): f'msgid "{say.CHART_TITLE.text}"\nmsgstr "{title}"\n'})
        assert expected in drawn_texts(chart(tx, for_clinician=False), language)


def test_charts_drawn_at_once_come_out_alike(clinic):
    with clinic.write() as tx:
        record(tx, "phq-9", 1)
        found = chart(tx)
    with ThreadPoolExecutor(3) as threads:
        assert len(set(threads.map(drawing.draw, [found] * 3, ["en"] * 3))) == 1


def test_the_bot_sends_the_chart_to_the_patient_and_the_clinician(site, doctor, patient):
    cast.fill_in(site, patient, cast.phq_totalling(12))
    patient.say("/progress")
    doctor.say("/patient P001")
    for chat in (patient, doctor):
        picture = Image.open(io.BytesIO(chat.wait_for(lambda message: message.photo, timeout=30).photo))
        assert picture.width >= 1000
