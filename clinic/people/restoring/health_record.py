"""What the health record has taken since a backup, and the codes by which it knows patients."""

from sqlalchemy import select

from care.treatment import filings
from clinic.people.restoring.comparing import Pair, copy_of
from db.models import Assessment, Filing, Patient


def carry_over(pair: Pair) -> None:
    _filings(pair)
    _codes(pair)


def _filings(pair: Pair) -> None:
    tx = pair.tx
    patients, results = (set(tx.session.scalars(select(model.id))) for model in (Patient, Assessment))
    own = {one.assessment_id or -one.id: one for one in tx.all(select(Filing))}
    news = []
    for theirs in pair.later.all(select(Filing).where(Filing.tried_at.is_not(None))):
        known = own.get(theirs.assessment_id or -theirs.id)
        is_known = known and known.tried_at and theirs.tried_at and known.tried_at >= theirs.tried_at
        fits = theirs.patient_id in patients and (
            theirs.assessment_id in results or theirs.assessment_id is None
        )
        if fits and not is_known:
            if known:
                tx.session.delete(known)
            news.append(copy_of(theirs))
    tx.session.flush()
    tx.session.add_all(news)


def _codes(pair: Pair) -> None:
    """A code that was corrected may be another person's number. Two patients may have exchanged theirs."""
    tx, changed = pair.tx, {}
    for theirs in pair.later.all(select(Patient).where(Patient.coded_at.is_not(None))):
        own = tx.get(Patient, theirs.id)
        if (
            own
            and own.code != theirs.code
            and theirs.coded_at
            and theirs.coded_at > (own.coded_at or own.created_at)
        ):
            changed[own] = theirs
    holders = {one.code_key: one for one in tx.all(select(Patient))} if changed else {}
    while taken := [
        own for own, theirs in changed.items() if holders.get(theirs.code_key, own) not in changed
    ]:
        del changed[taken[0]]
    for own in changed:
        own.code_key = f"\n{own.id}"
    tx.session.flush()
    for own, theirs in changed.items():
        own.code, own.code_key = theirs.code, theirs.code_key
        filings.check_again(tx, own)
        own.coded_at = theirs.coded_at
