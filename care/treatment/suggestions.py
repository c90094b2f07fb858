"""Names to offer for a treatment, and whether a name sounds like a medicine."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from typing import Any


def names() -> list[str]:
    return [*_data()["medicines"], *_data()["therapies"]]


def reasons() -> list[str]:
    return list(_data()["reasons"])


def is_medicine(name: str) -> bool:
    return not re.search(_data()["therapy_pattern"], name, re.IGNORECASE)


@cache
def _data() -> dict[str, Any]:
    return tomllib.loads(files("care.treatment").joinpath("suggestions.toml").read_text(encoding="utf-8"))
