import os

import pytest

from tests.support import killing


@pytest.mark.both_databases
@pytest.mark.long
def test_killing_a_server_at_random_moments_loses_nothing(site):
    url = os.environ.get("MOODLINE_DATABASE_URL")
    tally = killing.run(site.folder, kills=3, patient_count=8, seed=3, database_url=url)

    assert tally.answers.owed >= 8 * 9
    assert not tally.broken_promises
    for name in ("answers", "assessments", "alerts", "reminders", "retries", "replies", "imports"):
        count = getattr(tally, name)
        assert count.owed and (count.lost, count.doubled) == (0, 0), name
