"""The simulated people's side of the chat. They know only the messages that reach them."""

import re

from tests.support.year import story as script

_INSTRUMENT_BY_LENGTH = {14: "qids-sr16", 8: "qids-sr16", 6: "vqids-sr5", 9: "phq-9"}
_HEADING = re.compile(r"(S\d+) · (.+)")
_TOTAL = re.compile(r"[\w-]+: (\d+) of \d+")
_REVIEW = re.compile(r"Week (\d+) of treatment, and not in remission\.(?:.*(6–8|9 or over))?")


def _buttons(message):
    return [data for row in message.get("rows", ()) for _, data in row]


class PatientPhone:
    """Each method returns what they send next, if anything: a command, or a button's data."""

    def __init__(self, person):
        self.person, self.events = person, []
        self._visit = self._prompt = None
        self._forms_left = self._taps = 0

    def pick_up(self, visit):
        self._visit, self._forms_left = visit, visit.forms if visit.action == "answer" else 0
        if visit.action in ("pause", "resume"):
            return f"/{visit.action}"
        if visit.action == "travel":
            return f"zone:{visit.zone}"
        return self._prompt[1] if visit.action == "later" and self._prompt else self._start()

    def read(self, now, message):
        text, buttons = message["text"], [one for one in _buttons(message) if not one.startswith("o:")]
        action = buttons[0].partition(":")[0] if buttons else None
        if text.startswith("Question") and action == "a":
            return self._answer(text, buttons)
        if "still open" in text and len(buttons) != 2:
            self.events.append((now, "nudge", ()))
        elif action == "again":
            self.events.append((now, "expired", ()))
            self._prompt = None
        elif action == "agree":
            return buttons[0]
        elif text.startswith("Could you answer"):
            self.events.append((now, "step-up", ()))
            self._taps = 0
            return buttons[0 if self._visit.steps_up else 1]
        elif action == "go" and len(buttons) == 2:
            self.events.append((now, "prompt" if text.startswith("Time for") else "reminder", ()))
            self._prompt = buttons
            return self._start() if self._visit and self._visit.at == now else None
        return None

    def _start(self):
        if not (self._prompt and self._forms_left):
            return None
        start, self._prompt, self._taps = self._prompt[0], None, 0
        self._forms_left -= 1
        return start

    def _answer(self, text, buttons):
        if self._taps == self._visit.stops_after:
            return None
        self._taps += 1
        instrument = _INSTRUMENT_BY_LENGTH[int(text.partition("\n")[0].split()[-1])]
        value = script.answer(self.person, self._visit, instrument, buttons[0].split(":")[2])
        return buttons[-1 if value is None else value]


class DoctorPhone:
    def __init__(self):
        self.notices = []  # [time, code, topics, total, week, range]. A long digest comes in several messages.

    def read(self, now, message):
        if buttons := _buttons(message):
            return buttons[0]  # Acknowledge, and then: spoke with the patient.
        for line in message["text"].splitlines():
            if heading := _HEADING.fullmatch(line):
                self.notices.append(
                    [now, heading[1], tuple(sorted(heading[2].split(", "))), None, None, None]
                )
            elif review := _REVIEW.match(line):
                self.notices[-1][4:] = int(review[1]), review[2]
            elif (total := _TOTAL.match(line)) and self.notices[-1][3] is None:
                self.notices[-1][3] = int(total[1])
        return None
