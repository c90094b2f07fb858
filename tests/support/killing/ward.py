"""The simulated patients and their clinicians. None ever does a thing twice, so what is lost stays lost."""

import random
import re
from collections import Counter, defaultdict

from db.models import AlertOutcome
from locales.phrases import clinician as say_to_clinician
from locales.phrases import patient as say

CASELOAD = 4  # A chat takes one message at a time, and these patients raise an alert every few seconds.
_REPLY = re.compile(r"Simulated reply \d+\.")
_REMINDER = say_to_clinician.REMINDER("en", name="NAME").partition("NAME")[2]
_NOT_REACHED = 0.25


def code_of(chat):
    return f"S{chat.id}"


class Ward:
    """`respond` runs in the Bot API's thread."""

    def __init__(self, api, count, seed):
        self.doctors = [api.user(started=True) for _ in range(0, count, CASELOAD)]
        self.chats = [api.user(started=True) for _ in range(count)]
        self.given = defaultdict(dict)  # By assessment, then item.
        self.finished, self.taps = Counter(), 0
        self.alerts_seen, self.reminders_seen, self.replies_seen = Counter(), Counter(), Counter()
        self.acknowledged, self.outcomes, self.replies = set(), {}, []
        self._random, self._started, self._ended = random.Random(seed), set(), set()
        self._current = {}

    def respond(self, chat, message):
        leading = [one.data for one in message.buttons if not one.data.startswith("o:")]
        kind, *values = leading[0].split(":") if leading else [None]
        if kind == "ack":
            (self._follow_up if _REMINDER in message.text else self._take)(chat, message, int(values[0]))
        elif kind == "go" and values[0] not in self._started:
            self._started.add(values[0])
            chat.tap_data(message.buttons[0].data, message)
        elif kind == "a" and values[1] not in self.given[int(values[0])]:
            value = self.given[int(values[0])][values[1]] = self._random.choice((0, 0, 1, 2, 3))
            self._current[chat], self.taps = values[0], self.taps + 1
            chat.tap(str(value), message)
        elif message.text.startswith(say.THANKS("en")) and self._current[chat] not in self._ended:
            self._ended.add(self._current[chat])
            self.finished[chat] += 1
        elif chat in self.chats and (reply := _REPLY.search(message.text)):
            self.replies_seen[code_of(chat), reply[0]] += 1

    def write_to_someone(self):
        number = self._random.randrange(len(self.chats))
        self.replies.append((code_of(self.chats[number]), f"Simulated reply {len(self.replies)}."))
        self.doctors[number // CASELOAD].say("/reply {} {}".format(*self.replies[-1]))

    def _take(self, chat, message, number):
        self.alerts_seen[number] += 1
        # The rest stay open, and later answers join them.
        if number not in self.acknowledged and (not self.acknowledged or self._random.random() < 0.5):
            self.acknowledged.add(number)
            chat.tap_data(message.buttons[0].data, message)

    def _follow_up(self, chat, message, number):
        """Nothing is resolved before its reminder, so each that is acknowledged is owed one."""
        self.reminders_seen[number] += 1
        if number not in self.outcomes:
            is_reached = self.outcomes and self._random.random() > _NOT_REACHED
            self.outcomes[number] = AlertOutcome.CONTACTED if is_reached else AlertOutcome.UNREACHABLE
            chat.tap_data(f"done:{number}:{self.outcomes[number]}", message)
