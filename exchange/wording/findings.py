"""What is wrong with a file, gathered so that all of it can be mended at once."""

from dataclasses import dataclass, field
from typing import NamedTuple

from exchange.errors import ExchangeError
from instruments import Instrument, Item, Wording

_SHOWN = 6


class Fault(NamedTuple):
    item: Item | None
    text: str
    can_be_trusted: bool = False
    is_doubt: bool = True  # Only a person can tell when it is mended.


@dataclass
class Draft:
    """As much as could be read, for a person to finish."""

    wording: Wording
    faults: list[Fault]
    source: str = ""  # The file's own text.
    is_a_template: bool = False

    @property
    def filled(self) -> int:
        return sum(
            bool(text)
            for one in self.wording.items.values()
            for text in (one.question, *one.options.values())
        )

    def about(self, item: Item | None) -> list[str]:
        return [fault.text for fault in self.faults if fault.item == item]


class Unfinished(ExchangeError):
    def __init__(self, message: str, draft: Draft) -> None:
        super().__init__(message)
        self.draft = draft


@dataclass
class Findings:
    """A fault stops the file. So does a suspicion, which rests on keywords, unless the file is trusted."""

    is_trusted: bool = False
    notes: list[str] = field(default_factory=list)
    _faults: list[Fault] = field(default_factory=list)

    def fault(self, item: Item | None, text: str) -> None:
        self._faults.append(Fault(item, _about(item, text)))

    def suspect(self, item: Item | None, text: str) -> None:
        if self.is_trusted:
            self.notes.append(f"Taken on trust: {_about(item, text)}")
        else:
            self._faults.append(Fault(item, _about(item, text), True))

    def stop_if_any(self, instrument: Instrument, so_far: Wording) -> None:
        if not self._faults:
            return
        faults = sorted(dict.fromkeys(self._faults), key=lambda one: not (one.item and one.item.is_safety))
        lines = [
            f"This does not fit the {instrument.name}, and nothing was saved.",
            *(one.text for one in faults[:_SHOWN]),
        ]
        if faults[_SHOWN:]:
            lines.append(f"And {len(faults) - _SHOWN} more. Is it the right instrument?")
        if all(one.can_be_trusted for one in faults):
            lines.append("If you have checked the file against the form and it is right, add --as-numbered.")
        raise Unfinished("\n  ".join(lines), Draft(so_far, faults))


def _about(item: Item | None, text: str) -> str:
    return f"Item {item.id} ({item.name}) {text}." if item else f"{text}."
