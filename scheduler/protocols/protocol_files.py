"""Finding and reading a protocol's file."""

import json
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from care.core.errors import CareError, unknown
from care.core.policy import Policy
from care.treatment import sittings
from db.models import Recall
from scheduler.recurrence import parse_when

MAX_BYTES = 100_000
_SHIPPED = Path(__file__).parent / "shipped"
_ALSO_CALLED = {"acute": "acute-treatment", "frequent": "frequent-sampling"}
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


def named(policy: Policy, name: str) -> Protocol:
    known, wanted = files(policy), "-".join(name.lower().replace("_", " ").split())
    path = known.get(wanted) or known.get(_ALSO_CALLED.get(wanted, ""))
    if path is None:
        raise unknown("protocol", name, known, f"Choose from {', '.join(known)}.")
    return read(path)


def read(path: Path) -> Protocol:
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise CareError(
            f"{path.name} is over {MAX_BYTES:,} bytes, which is too long for a protocol.", "protocol"
        )
    try:
        parsed = _File.model_validate(_parse(data))
        _check(parsed.schedule)
    except ValidationError as error:
        raise CareError(f"{path.name}, {_explain(error)}", "protocol") from None
    except CareError as error:
        raise CareError(f"{path.name}, {error}", "protocol") from None
    except (ValueError, RecursionError) as error:
        advice = 'Save it as plain text, with lines such as: when = "daily 20:00"'
        raise CareError(f"{path.name} is not a TOML file: {error}. {advice}", "protocol") from None
    return Protocol(path.stem.lower(), parsed.description, tuple(parsed.schedule))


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
