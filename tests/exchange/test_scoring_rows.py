"""The quick paths against the plain ones."""

import csv
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exchange.scoring import AnswerReader, Hints
from exchange.scoring.output import save_scores
from exchange.scoring.scored_table import ScoredTable
from exchange.scoring.scorer import RowScorer
from exchange.tables import Row, Table, open_table
from instruments import builtin_catalog

CATALOG = builtin_catalog()


def reader_for(instrument, extra=()):
    ids = [item.id for item in instrument.items]
    return AnswerReader(
        CATALOG,
        instrument,
        Table(1, [*ids, *extra], [], float),
        {id: column for column, id in enumerate(ids)},
        Hints(),
    )


@pytest.mark.parametrize("instrument", list(CATALOG), ids=lambda instrument: instrument.id)
@settings(derandomize=True, deadline=None, max_examples=10)
@given(seed=st.integers(), blanks=st.sampled_from([0.02, 0.2, 0.95]), rule=st.integers(0, 2))
def test_scoring_many_rows_agrees_with_the_engine(instrument, seed, blanks, rule):
    rng = random.Random(seed)
    missing = ["strict", "zero", "prorate" if instrument.prorate_up_to else "zero"][rule]
    sheets = [
        {item.id: rng.choice(item.options) for item in instrument.items if rng.random() > blanks}
        for _ in range(120)
    ]
    rows = [Row(2, [str(sheet.get(item.id, "")) for item in instrument.items]) for sheet in sheets]
    scorer = RowScorer(reader_for(instrument), missing)
    results = scorer.score_many(rows[:60]) + scorer.score_many(rows[60:])
    scores = [instrument.score(sheet, missing) for sheet in sheets]
    assert [result[:3] for result in results] == [(s.total, s.severity, s.safety) for s in scores]
    assert results == [scorer.score(row) for row in rows]


def test_a_faulty_row_never_borrows_the_result_of_a_sound_one():
    sound = ["1"] * 16
    rows = [Row(2, sound), Row(3, ["7", *sound[1:]]), Row(4, [*sound, "1"]), Row(5, sound)]
    results = RowScorer(reader_for(CATALOG.get("qids-sr16"))).score_many(rows)
    assert [result.total for result in results] == [9, None, None, 9]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(texts=st.lists(st.text(' ,;\t"\r\n=é', max_size=6), min_size=1, max_size=5))
def test_the_inputs_cells_come_back_unchanged(tmp_path_factory, texts):
    reader, folder = reader_for(CATALOG.get("phq-9"), ["text"]), tmp_path_factory.mktemp("cells")
    rows = [["1"] * 9 + [text] for text in texts]
    with (folder / "in.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([reader.headers, *rows])
    with open_table(folder / "in.csv") as table:
        save_scores(ScoredTable(table, reader), folder / "out.csv")
    with (folder / "out.csv").open(newline="", encoding="utf-8") as file:
        assert list(csv.reader(file))[1:] == [[*row, "9", "mild", "review", ""] for row in rows]
