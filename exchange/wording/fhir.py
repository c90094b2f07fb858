"""The choice items of a FHIR R4 Questionnaire, alone or in a Bundle with its value sets. Nothing is fetched."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from exchange.errors import ExchangeError
from exchange.wording.files import same_language
from exchange.wording.found import Found, Option, Question, split_label, tidy, whole_number

_Element = dict[str, Any]

_CHOICE_TYPES = ("choice", "open-choice", "coding")
_SCORES = ("ordinalValue", "itemWeight")
_PREFIXES = ("questionnaire-optionPrefix", "valueset-label")
_LOINC_METHOD = re.compile(
    r"\s*\[(?:Reported|Observed)[\w.]*\]"
)  # Part of a code's name, not of the question.


def read_questionnaire(texts: Sequence[str], language: str) -> Found:
    """One of the files holds it, and the others what it refers to."""
    try:
        documents = [json.loads(text) for text in texts]
        resources = [one for whole in documents if isinstance(whole, dict) for one in _resources(whole)]
        questionnaires = [one for one in resources if one.get("resourceType") == "Questionnaire"]
        if len(questionnaires) != 1:
            raise ExchangeError(
                f"The file holds {len(questionnaires)} FHIR Questionnaires. It must hold one."
            )
        return _Reader(questionnaires[0], resources, language).read()
    except json.JSONDecodeError as error:
        raise ExchangeError(f"Line {error.lineno} is not valid JSON: {error.msg}. Export it again.") from None
    except ExchangeError:
        raise
    except (RecursionError, ValueError):
        raise ExchangeError(
            "The JSON is nested too deeply or holds a vast number. Export it again."
        ) from None


class _Reader:
    def __init__(self, questionnaire: _Element, resources: list[_Element], language: str) -> None:
        self._questionnaire, self._resources, self._language = questionnaire, resources, language
        self._items = list(_nested(questionnaire, "item"))
        stated = _string(questionnaire, "language")
        has_translation = any(self._translation(item, "text") for item in self._items)
        self._is_original = same_language(stated, language) if stated else not has_translation
        self._original_is_english = not self._is_original and same_language(stated or "en", "en")
        if not self._is_original and not has_translation:
            raise ExchangeError(
                f"The Questionnaire is in {stated[:20]} and has no translation into {language}. "
                "Choose a language that it has."
            )

    def read(self) -> Found:
        found = Found("FHIR Questionnaire", [])
        for item in self._items:
            if item.get("type") in _CHOICE_TYPES or item.keys() & {"answerOption", "answerValueSet"}:
                found.questions.append(self._question(item))
            else:
                found.left_out.append(self._words(item, "text")[0])
        return found

    def _question(self, item: _Element) -> Question:
        link = _string(item, "linkId")
        text, english = self._words(item, "text")
        label, text = split_label(text, _string(item, "prefix"), link)
        codes = [_string(coding, "code") for coding in _elements(item, "code")] + link.split("/")[-1:]
        options = [self._option(one) for one in _elements(item, "answerOption")]
        question = Question(f"linkId {link[:40]}", text, label, options, tuple(codes), english)
        if reference := _string(item, "answerValueSet"):
            question.options = [self._option({"valueCoding": one}) for one in self._concepts(reference)]
            if not question.options:
                question.flaw = (
                    f"takes its options from the value set {reference[:120]}, which the file does not spell out. "
                    "Give its file too, after this one"
                )
        if not self._is_original and not (text and all(option.text for option in question.options)):
            question.flaw = (
                f"is not wholly translated into {self._language}. Translate its text and each option"
            )
        return question

    def _option(self, option: _Element) -> Option:
        coding = next(iter(_elements(option, "valueCoding")), {})
        text, english = self._words(coding, "display") if coding else self._words(option, "valueString")
        stated = [
            value
            for names in (_SCORES, _PREFIXES)
            for one in (option, coding)
            for value in _values(one, names)
        ]
        candidates = (*stated, coding.get("code"), option.get("valueInteger"))
        numbers = (whole_number(str(value).strip(" .()")) for value in candidates)
        number = next((number for number in numbers if number is not None), None)
        return Option(" ".join(text.split()), number, _string(coding, "code"), english)

    def _concepts(self, reference: str) -> list[_Element]:
        value_set = self._resource("ValueSet", reference)
        listed = [
            concept | {"system": include.get("system")}
            for compose in _elements(value_set, "compose")
            for include in _elements(compose, "include")
            for concept in _elements(include, "concept") or self._defined(_string(include, "system"))
        ]
        expanded = [one for whole in _elements(value_set, "expansion") for one in _nested(whole, "contains")]
        concepts = []
        for concept in expanded or listed:
            # A display, a score and a translation may each be stated in a different one of these.
            known = (*self._defined(_string(concept, "system")), *listed, concept)
            same = [one for one in known if one.get("code") == concept.get("code")]
            concepts.append({key: value for one in same for key, value in one.items()})
        return concepts

    def _defined(self, system: str) -> list[_Element]:
        return list(_nested(self._resource("CodeSystem", system), "concept"))

    def _resource(self, kind: str, reference: str) -> _Element:
        for one in self._resources:
            names = (f"#{one.get('id')}", f"{kind}/{one.get('id')}", one.get("url"))
            if one.get("resourceType") == kind and reference.split("|")[0] in names:
                return one
        return {}

    def _words(self, element: _Element, key: str) -> tuple[str, str]:
        """In the wanted language, and in English if that is the original of a translation."""
        original = _LOINC_METHOD.sub("", tidy(_string(element, key)))
        if self._is_original:
            return original, ""
        return self._translation(element, key), original if self._original_is_english else ""

    def _translation(self, element: _Element, key: str) -> str:
        offered = {
            _string(one, "language"): _string(one, "value") for one in _elements(element, "designation")
        }
        for holder in _elements(element, f"_{key}"):
            for extension in _extensions(holder, ("translation",)):
                for tag in _values(extension, ("lang",)):
                    offered[str(tag)] = str(next(_values(extension, ("content",)), ""))
        tags = [tag for tag in offered if tag and same_language(tag, self._language)]
        exact = [tag for tag in tags if tag.lower() == self._language.lower()]
        return tidy(offered[(exact or tags)[0]]) if tags else ""


def _resources(resource: _Element) -> Iterator[_Element]:
    yield resource
    bundled = [one for entry in _elements(resource, "entry") for one in _elements(entry, "resource")]
    for inner in (*bundled, *_elements(resource, "contained")):
        yield from _resources(inner)


def _nested(element: _Element, key: str) -> Iterator[_Element]:
    for child in _elements(element, key):
        yield child
        yield from _nested(child, key)


def _elements(element: _Element, key: str) -> list[_Element]:
    value = element.get(key)
    return [one for one in (value if isinstance(value, list) else [value]) if isinstance(one, dict)]


def _string(element: _Element, key: str) -> str:
    value = element.get(key)
    return value.strip() if isinstance(value, str) else ""


def _extensions(element: _Element, names: tuple[str, ...]) -> list[_Element]:
    return [one for one in _elements(element, "extension") if _string(one, "url").split("/")[-1] in names]


def _values(element: _Element, names: tuple[str, ...]) -> Iterator[object]:
    for extension in _extensions(element, names):
        yield from (
            value for key, value in extension.items() if key.startswith("value") and value is not None
        )
