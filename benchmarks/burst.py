"""Many prompts due at one moment, against Telegram's flood limits, with alerts raised meanwhile.

python -m benchmarks.burst [--prompts N]
"""

import argparse
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path

from sqlalchemy import func, select, update

from benchmarks import load
from benchmarks.population import DOCTOR_CHAT, populate
from benchmarks.report import print_table
from cli.settings import Settings
from db.models import Assessment, Schedule
from tests.support import cast
from tests.support.botapi import BotApi

SEND_RATE = Settings.model_fields["send_rate"].default
SHARE_OF_RATE, ALERT_SECONDS = 0.95, 1
# When to raise one, as a share of the time that the prompts need. The first falls while they are being opened.
ALERTS_AT = (0.005, 0.02, 0.25, 0.5, 0.75)


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--prompts", type=int, default=10_000)
    count = parser.parse_args().prompts
    with tempfile.TemporaryDirectory() as name, BotApi(flood_limits=True) as api:
        clinic = populate(Path(name), count + len(ALERTS_AT), due_in=timedelta(minutes=5))
        doctor, everyone = api.user(id=DOCTOR_CHAT, started=True), load.chats(api, count + len(ALERTS_AT))
        at_risk, prompted = everyone[: len(ALERTS_AT)], everyone[len(ALERTS_AT) :]
        with clinic.write() as tx:
            tx.session.execute(update(Schedule).where(Schedule.id <= len(at_risk)).values(next_due_at=None))
        with load.moodline(api, Path(name)):
            questions = [_suicide_question(chat) for chat in at_risk]
            with clinic.write() as tx:
                tx.session.execute(
                    update(Schedule).where(Schedule.id > len(at_risk)).values(next_due_at=tx.now)
                )
            due, waits = time.monotonic(), []
            for share, chat, question in zip(ALERTS_AT, at_risk, questions, strict=True):
                time.sleep(max(due + share * count / SEND_RATE - time.monotonic(), 1))
                tapped = time.monotonic()
                chat.tap("3", question)
                waits.append(doctor.wait_for(cast.is_alert, timeout=60).at - tapped)
            while (
                not all(chat.history for chat in prompted) and time.monotonic() < due + 2 * count / SEND_RATE
            ):
                time.sleep(1)
            time.sleep(1)
        with clinic.read() as tx:
            recorded = tx.session.scalar(
                select(func.count(Assessment.sent_at)).where(Assessment.schedule_id.is_not(None))
            )
    rate = count / (max(chat.history[0].at for chat in prompted if chat.history) - due)
    refused, once = (
        sum(call.status == 429 for call in api.calls),
        sum(len(chat.history) == 1 for chat in prompted),
    )
    all_met = print_table(
        f"{count:,} prompts due at once",
        [
            (
                "From due to the last one",
                f"{rate:.2f} a second, {rate / SEND_RATE:.1%} of the send rate",
                f"≥ {SHARE_OF_RATE:.0%}",
                rate >= SHARE_OF_RATE * SEND_RATE,
            ),
            ("Refused with 429", refused, "0", not refused),
            (
                "Arrived exactly once; recorded as sent",
                f"{once:,}; {recorded:,}",
                "all",
                once == recorded == count,
            ),
            (
                f"Slowest of {len(waits)} alerts raised meanwhile",
                f"{max(waits):.2f} s",
                f"< {ALERT_SECONDS} s",
                max(waits) < ALERT_SECONDS,
            ),
        ],
    )
    sys.exit(not all_met)


def _suicide_question(chat):
    chat.say("/checkin")
    return cast.answer(chat, chat.wait_for(cast.is_question), [0] * cast.QIDS_SUICIDE_STEP)


if __name__ == "__main__":
    main()
