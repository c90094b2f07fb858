"""What the clinic is called, and its age of consent."""

from typing import NamedTuple

from care.core import audit, names
from care.core.errors import CareError
from care.core.transactions import Tx

AGES_OF_CONSENT = range(10, 22)
_KEY = "profile"


class Profile(NamedTuple):
    name: str | None = None
    is_named_in_prompts: bool = False  # They show on lock screens.
    age_of_consent: int = 18


def of(tx: Tx) -> Profile:
    """Read once a transaction, as a batch of prompts asks for each."""
    if _KEY not in tx.memo:
        tx.memo[_KEY] = Profile(**tx.option(_KEY))
    found: Profile = tx.memo[_KEY]
    return found


def change(tx: Tx, profile: Profile) -> None:
    if profile.age_of_consent not in AGES_OF_CONSENT:
        raise CareError(f"Give an age from {AGES_OF_CONSENT[0]} to {AGES_OF_CONSENT[-1]}.", "age")
    try:
        profile = profile._replace(name=names.checked(profile.name, "name") if profile.name else None)
    except CareError as error:
        raise CareError(str(error), "clinic") from None
    if profile != of(tx):
        tx.set_option(_KEY, profile._asdict())
        tx.memo[_KEY] = profile
        shown = "named" if profile.is_named_in_prompts else "not named"
        detail = f"{profile.name or 'no name'}, {shown} in prompts, age of consent {profile.age_of_consent}"
        audit.record(tx, "set clinic profile", detail=detail)
