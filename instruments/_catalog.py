"""The instruments that a clinic can use: the built-in ones, read on demand, and its own."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from importlib.resources import files
from typing import Any

from instruments._definition import inherit, read_definition
from instruments._errors import InstrumentError, suggestion
from instruments._instrument import Instrument
from instruments._model import shared_items
from instruments._scoring import Score, read_answers
from instruments._toml import Table, packaged, parse_toml
from instruments._wording import ItemWording, Wording, read_wording

_BUILTIN_LANGUAGE = "en"


class Catalog:
    def __init__(self, own: Iterable[Instrument] = ()) -> None:
        self._own = {instrument.id: instrument for instrument in own}
        for id in sorted(self._own.keys() & _packaged_ids("definitions")):
            # Clinics defined the others for themselves before any shipped.
            if _builtin(id).is_about_depression:
                raise InstrumentError(f"'{id}' is a built-in instrument. Give yours another id.")
            if _builtin(id).version == self._own[id].version:
                raise InstrumentError(f"That is the built-in {id}'s version. Give yours another version.")
        self._ids = tuple(dict.fromkeys((*_packaged_ids("definitions"), *self._own)))

    def __iter__(self) -> Iterator[Instrument]:
        return map(self.get, self._ids)

    def __contains__(self, id: object) -> bool:
        return (id.id if isinstance(id, Instrument) else str(id).strip().lower()) in self._ids

    def get(self, id: str) -> Instrument:
        key = id.strip().lower()
        if key not in self._ids:
            raise InstrumentError(f"There is no instrument '{id:.40}'. {suggestion(key, self._ids)}")
        return self._own.get(key) or _builtin(key)

    def is_built_in(self, id: str) -> bool:
        """False too where a clinic's own instrument has taken a built-in one's place."""
        return id in self and self.get(id).id not in self._own

    def extended(self, instruments: Iterable[Instrument]) -> "Catalog":
        """This catalog with a clinic's own instruments. A later one replaces an earlier of its id."""
        return Catalog([*self._own.values(), *instruments])

    def item_map(self, longer_id: str, shorter_id: str) -> Mapping[str, str] | None:
        """Each item id of the shorter form to its id on the longer; None unless one contains the other."""
        longer, shorter = self.get(longer_id), self.get(shorter_id)
        return shared_items(shorter, longer) if shorter.id in self._contained(longer) else None

    def derive(self, id: str, answers: Mapping[Any, Any]) -> dict[str, Score]:
        """The exact score of every shorter form within this one."""
        longer = self.get(id)
        given = read_answers(longer, answers)
        return {
            part.id: part.score(
                {here: given.get(there) for here, there in shared_items(part, longer).items()}
            )
            for part in self._contained(longer).values()
        }

    def wording(self, id: str, language: str = _BUILTIN_LANGUAGE) -> Wording | None:
        wordings = self._wordings(id).items()
        return next((wording for code, wording in wordings if _fold(code) == _fold(language)), None)

    def wording_languages(self, id: str) -> tuple[str, ...]:
        return tuple(self._wordings(id))

    def _wordings(self, id: str) -> Mapping[str, Wording]:
        instrument = self.get(id)
        if instrument.id in _packaged_ids("wordings") and self.is_built_in(id):
            return {_BUILTIN_LANGUAGE: _builtin_wording(instrument.id)}
        return instrument.wordings

    def _contained(self, longer: Instrument) -> dict[str, Instrument]:
        found: dict[str, Instrument] = {}
        for part in map(self.get, longer.contains):
            found |= {part.id: part} | self._contained(part)
        return found


@cache
def builtin_catalog() -> Catalog:
    return Catalog()


def parse_definition(content: str | bytes, source: str) -> Instrument:
    """Read a TOML definition. `source` names it in the message about any fault."""
    return read_definition(_with_inherited(parse_toml(content, source)), builtin_catalog().get)


def _with_inherited(definition: Table) -> Table:
    like = definition.optional_text("like")
    if like is None:
        return definition
    with definition.blame("like"):
        parent = builtin_catalog().get(like)
    return inherit(definition, _builtin_definition(parent.id))


@cache
def _packaged_ids(folder: str) -> tuple[str, ...]:
    names = (entry.name for entry in files("instruments").joinpath(folder).iterdir())
    return tuple(sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml")))


@cache
def _builtin_definition(id: str) -> Table:
    definition = packaged("definitions", f"{id}.toml")
    like = definition.optional_text("like")
    return inherit(definition, _builtin_definition(like)) if like else definition


@cache
def _builtin(id: str) -> Instrument:
    return read_definition(_builtin_definition(id), _builtin_alone)


@cache
def _builtin_alone(id: str) -> Instrument:
    # The QIDS contains the VQIDS, which takes its items from the QIDS. This breaks the circle.
    definition = _builtin_definition(id)
    return read_definition(replace(definition, data=definition.data | {"contains": []}), _builtin_alone)


@cache
def _builtin_wording(id: str) -> Wording:
    table = packaged("wordings", f"{id}.toml")
    borrowed: dict[str, ItemWording] = {}
    for other in table.names("borrow"):
        borrowed |= _builtin_wording(other).through(shared_items(_builtin(id), _builtin(other))).items
    return read_wording(table, _builtin(id), borrowed)


def _fold(language: str) -> str:
    return language.replace("_", "-").lower()
