import os

import pytest

from tests.support import killing


@pytest.mark.both_databases
@pytest.mark.long
def test_killing_a_server_at_random_moments_loses_nothing(site):
    url = os.environ.get("MOODLINE_DATABASE_URL")
    tally = killing.run(site.folder, kills=3, patient_count=8, seed=3, database_url=url)

    assert tally.answers >= 8 * 9 and tally.alerts
    assert not tally.broken_promises
    assert (tally.answers_lost, tally.answers_doubled, tally.alerts_lost) == (0, 0, 0)
    assert (tally.assessments_doubled, tally.assessments_unfinished) == (0, 0)
