"""The course of treatment, worked out from the documented rules alone."""

from datetime import UTC, datetime, time, timedelta
from typing import NamedTuple

WEEK = timedelta(days=7)
QIDS, VQIDS, PHQ = "qids-sr16", "vqids-sr5", "phq-9"
VQIDS_IN_QIDS = {"1": "5", "2": "11", "3": "13", "4": "14", "5": "15", "6": "12"}
DOMAINS = {
    QIDS: [[1, 2, 3, 4], [5], [6, 7, 8, 9], [10], [11], [12], [13], [14], [15, 16]],
    VQIDS: [[item] for item in range(1, 6)],
    PHQ: [[item] for item in range(1, 10)],
}
REMISSION = {QIDS: 5, VQIDS: 1, PHQ: 4}
RELAPSE = {QIDS: 11, VQIDS: 5, PHQ: 10}
SEVERE = {QIDS: 16, VQIDS: 9, PHQ: 20}
RELIABLE_RISE = {QIDS: 7, VQIDS: 5, PHQ: 6}


class Result(NamedTuple):
    at: datetime
    instrument: str
    total: int


def total_of(instrument, answers):
    given = [
        [answers[str(item)] for item in domain if str(item) in answers] for domain in DOMAINS[instrument]
    ]
    return sum(map(max, given)) if all(given) else None


class Series:
    def __init__(self, instrument, is_standard):
        self.instrument, self.is_standard = instrument, is_standard
        self.totals, self.told = [], []  # What was told, and when.
        self.is_asked_for = False

    def is_worse(self):
        *earlier, total = self.totals
        return bool(earlier) and total - min(earlier[0], earlier[-1]) >= RELIABLE_RISE[self.instrument]

    def add(self, total, at):
        """Returns the news."""
        self.totals.append(total)
        news = self._recovery() if self.is_standard and len(self.totals) > 1 else []
        if self.is_worse() and all(at - when >= WEEK for kind, when in self.told if kind == "worsening"):
            news.append("worsening")
        self.told += [(kind, at) for kind in news]
        return news

    def _recovery(self):
        baseline, (previous, total) = self.totals[0], self.totals[-2:]
        well, ill = REMISSION[self.instrument], RELAPSE[self.instrument]
        since_relapse = " ".join(kind for kind, _ in self.told).split("relapse")
        news = []
        if (
            baseline > well
            and 2 * total <= baseline
            and total < previous
            and "response" not in since_relapse[-1]
        ):
            news.append("response")
        if total <= well < max(baseline, previous) and "remission" not in since_relapse[-1]:
            news.append("remission")
        began_well = baseline <= well and len(since_relapse) == 1
        if total >= ill and ("remission" in since_relapse[-1] or (began_well and previous < ill)):
            news.append("relapse")
        return news


class Episode:
    def __init__(self, began, zone):
        self.began, self.series, self.results = began, {}, []
        self._plan_review(began, zone)

    def add(self, at, zone, instrument, is_standard, answers, is_step_up):
        """Returns the notice, as (topics, total, review week, review range) or None, and whether it is worse."""
        total, own = total_of(instrument, answers), self._series(instrument, is_standard)
        own.is_asked_for = True
        news, review = own.add(total, at), None
        news += ["severe first result"] * (
            is_standard and own.totals == [total] and total >= SEVERE[instrument]
        )
        if instrument == QIDS and not is_step_up:
            within = self._series(VQIDS, is_standard)
            short = {item: answers[there] for item, there in VQIDS_IN_QIDS.items()}
            derived_news = within.add(total_of(VQIDS, short), at)
            news += derived_news if within.is_asked_for else []
        if is_standard:
            self.results.append(Result(at, instrument, total))
            is_due = self.review_week and self._week(at, zone) >= self.review_week
            if is_due and self._to_review(at) is self.results[-1]:
                review = self._review(at, zone)
        topics = set(news) | (review[0] if review else set())
        return (
            (topics, total, *(review[2:] if review else (None, None))) if topics else None
        ), own.is_worse()

    def review_at_deadline(self, at, zone):
        review = self._review(at, zone) if self.results else None
        self._plan_review(at, zone)
        return review

    def _review(self, at, zone):
        week = max(week for week in (4, 6, 9, 12) if week <= self._week(at, zone))
        self._plan_review(at, zone)
        *_, instrument, total = self._to_review(at)
        band = None if instrument != QIDS else "6–8" if total < 9 else "9 or over"
        return ({"treatment review"}, total, week, band) if total > REMISSION[instrument] else None

    def _to_review(self, at):
        recent = [one for one in self.results if one.instrument == QIDS and at - one.at <= timedelta(days=10)]
        return recent[-1] if recent and self.results[-1].instrument == VQIDS else self.results[-1]

    def _plan_review(self, at, zone):
        self.review_week = next((week for week in (4, 6, 9, 12) if week > self._week(at, zone)), None)
        self.deadline = None
        if self.review_week:
            day = self.began.astimezone(zone).date() + timedelta(weeks=self.review_week, days=3)
            self.deadline = datetime.combine(day, time(12), zone).astimezone(UTC)

    def _week(self, at, zone):
        return (at.astimezone(zone).date() - self.began.astimezone(zone).date()).days // 7

    def _series(self, instrument, is_standard):
        return self.series.setdefault((instrument, is_standard), Series(instrument, is_standard))
