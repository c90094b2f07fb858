"""The instruments beside the depression score, and what the definition format has for them."""

from pathlib import Path

import pytest

from instruments import InstrumentError, builtin_catalog, parse_definition

CATALOG = builtin_catalog()
ADHERENCE = (Path(__file__).parents[2] / "instruments/definitions/adherence.toml").read_text(encoding="utf-8")


def test_the_burden_alone_decides_the_fibser():
    scores = [CATALOG.get("fibser").score({1: 6, 2: 6, 3: burden}) for burden in range(7)]
    assert [one.severity for one in scores] == ["acceptable"] * 3 + ["needs attention"] * 2 + [
        "intolerable"
    ] * 2
    assert [one.sends_notice for one in scores] == [False] * 5 + [True] * 2
    assert {(one.total, one.complete) for one in scores} == {(None, True)}
    assert not CATALOG.get("fibser").score({1: 6, 2: 6}).complete


def test_three_days_with_a_missed_dose_send_a_notice_with_or_without_a_reason():
    scores = [CATALOG.get("adherence").score({1: days}) for days in range(8)]
    assert [one.sends_notice for one in scores] == [False] * 3 + [True] * 5
    assert all(one.complete for one in scores)


@pytest.mark.parametrize(
    ("answers", "is_positive"), [([1] * 5, False), ([2, 1, 1, 1, 1], True), ([4, 2], True), ([4, 1], False)]
)
def test_a_mania_screen_is_positive_from_six_though_unfinished(answers, is_positive):
    assert CATALOG.get("asrm").score(dict(enumerate(answers, 1))).sends_notice == is_positive


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("item = 1,", "item = 2,", "items.2.asked_if.item: name an item above"),
        ("at_least = 1", "at_least = 8", "must be from 1 to 7"),
        ("scored = false", "", "Add scored = false"),
        ("scored = false", "scored = false\nreview = 1", "a safety item is always asked"),
        ('notice = "under 70% taken"', 'notice = "under 70"', "items.1.notice.*Did you mean"),
        ('notice = "under 70% taken"', "notice = 0", "must be from 1 to 7"),
        ('about = "adherence"', 'about = "pills"', "must be one of depression, side-effects"),
        ("has_total = false", "thresholds = { remission = 1 }", "only an instrument about depression"),
        ("has_total = false", "has_total = false\nnotice = 3", "no total cannot use this"),
    ],
)
def test_a_faulty_condition_or_level_is_refused_with_its_place(old, new, fault):
    assert old in ADHERENCE
    with pytest.raises(InstrumentError, match=fault):
        parse_definition(ADHERENCE.replace(old, new), "own.toml")


def test_a_clinics_own_cannot_pass_for_the_built_in_version():
    with pytest.raises(InstrumentError, match="another version"):
        CATALOG.extended([parse_definition(ADHERENCE, "own.toml")])
