"""Finding and reading a protocol's file."""

import json
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import tomli_w
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from care.core.errors import CareError
from care.core.policy import Policy
from care.treatment import sittings
from db.models import Recall
from scheduler.recurrence import parse_when

MAX_BYTES = 100_000
_SHIPPED = Path(__file__).parent / "shipped"
_AS_TYPED = str.maketrans("“”„‘’\u00a0", '"""\'\' ')  # Undoes what a word processor does.

_IN_ANY_CASE = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)


def _as_sitting(value: object) -> object:
    """One id, several with + between them, or a list."""
    text = "+".join(map(str, value)) if isinstance(value, list) else value
    return "+".join(sittings.ids_in(text)) if isinstance(text, str) else text


class Part(BaseModel):
    model_config = ConfigDict(extra="forbid")

    instrument: Annotated[str, BeforeValidator(_as_sitting)]
    when: str
    recall: Annotated[Recall, _IN_ANY_CASE] = Recall.STANDARD
    replaces: Annotated[str | None, _IN_ANY_CASE] = None
    count: int | None = Field(None, ge=1)
    after_weeks: int = Field(0, ge=0, le=520)
    weeks: int | None = Field(None, ge=1, le=520)


class _File(BaseModel):
    model_config = ConfigDict(extra="forbid")

    description: str = ""
    schedule: list[Part] = Field(min_length=1)


@dataclass(frozen=True)
class Protocol:
    name: str
    description: str
    parts: tuple[Part, ...]


def files(policy: Policy) -> dict[str, Path]:
    """By name. A clinic's own file wins over a shipped one."""
    folders = [_SHIPPED, *([policy.protocol_folder] if policy.protocol_folder else [])]
    return {path.stem.lower(): path for folder in folders for path in sorted(folder.glob("*.toml"))}


def read(path: Path) -> Protocol:
    with path.open("rb") as file:
        return from_file(path.name, file.read(MAX_BYTES + 1))


def from_file(file_name: str, data: bytes) -> Protocol:
    if len(data) > MAX_BYTES:
        raise CareError(
            f"{file_name} is over {MAX_BYTES:,} bytes, which is too long for a protocol.", "protocol"
        )
    try:
        return from_fields(Path(file_name).stem.lower(), _parse(data))
    except CareError as error:
        raise CareError(f"{file_name}, {error}", "protocol") from None
    except (ValueError, RecursionError) as error:
        advice = 'Save it as plain text, with lines such as: when = "daily 20:00"'
        raise CareError(f"{file_name} is not a TOML file: {error}. {advice}", "protocol") from None


def from_fields(name: str, fields: dict[str, Any]) -> Protocol:
    try:
        parsed = _File.model_validate(fields)
    except ValidationError as error:
        raise CareError(_explain(error)) from None
    _check(parsed.schedule)
    return Protocol(name, parsed.description, tuple(parsed.schedule))


def as_text(protocol: Protocol) -> str:
    parts = (part.model_dump(mode="json", exclude_defaults=True) for part in protocol.parts)
    schedules = (f"\n[[schedule]]\n{tomli_w.dumps(part)}" for part in parts)
    return tomli_w.dumps({"description": protocol.description}) + "".join(schedules)


def _check(parts: list[Part]) -> None:
    for number, part in enumerate(parts, start=1):
        others = {
            sittings.ids_in(other.instrument)[0] for other in parts if other.instrument != part.instrument
        }
        try:
            parse_when(part.when)
            if part.replaces and part.replaces not in others:
                raise CareError("replaces must name the first instrument of another schedule in this file.")
        except CareError as error:
            raise CareError(f"schedule {number}: {error}") from None


def _explain(error: ValidationError) -> str:
    # A misspelt key also leaves one missing, and the misspelling is the cause.
    fault = min(error.errors(), key=lambda one: one["type"] != "extra_forbidden")
    place = " ".join(str(key + 1) if isinstance(key, int) else key[:40] for key in fault["loc"])
    keys = ", ".join((Part if len(fault["loc"]) > 1 else _File).model_fields)
    reasons = {
        "extra_forbidden": f"this key is not known. The keys here are {keys}",
        "missing": "this is missing. Add it",
        "list_type": "begin each schedule with the line [[schedule]], in double brackets",
    }
    return f"{place}: {reasons.get(fault['type'], fault['msg'])}."


def _parse(data: bytes) -> dict[str, Any]:
    """Only the description can hold more than ASCII, so an unknown code page changes no schedule."""
    encoding = json.detect_encoding(data)  # By the byte-order mark, or by where the zero bytes are.
    text = data.decode(encoding, errors="replace").replace("\r\n", "\n").replace("\r", "\n")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(text.translate(_AS_TYPED))
