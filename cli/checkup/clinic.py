"""Whether a patient in danger would get a number to call, and their alert would reach someone."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta

from sqlalchemy import ColumnElement, select

from bot.telegram.errors import SECOND_POLLER
from care.core import leases
from care.core.transactions import Clinic, Tx
from care.messaging import destinations
from care.safety import crisis
from cli.checkup.findings import Finding, failed, ok, some_of, warning
from clinic.people import clinicians
from db.models import Channel, Clinician, Patient, PatientState
from delivery import health_checks

_STILL_NEWS = timedelta(minutes=5)
_IN_CARE: ColumnElement[bool] = Patient.state.not_in((PatientState.WITHDRAWN, PatientState.DISCHARGED))


def examine(clinic: Clinic, uses_telegram: bool) -> Iterator[Finding]:
    with clinic.read() as tx:
        figures = health_checks.figures(tx)
        findings = [
            *(list(_crisis_lines(tx)) or [ok("crisis lines", "Every patient's country has its numbers.")]),
            *(
                list(_cover(tx, uses_telegram))
                or [ok("clinicians", "Every patient's alerts can reach a clinician.")]
            ),
            _set_aside(figures.updates_set_aside),
        ]
        rival_seen_at = leases.last_held(tx, health_checks.SECOND_POLLER)
        if rival_seen_at and tx.now - rival_seen_at < _STILL_NEWS:
            findings.append(failed("polling", SECOND_POLLER))
    yield from findings
    if not figures.processes:
        yield warning(
            "server", "It is not running, so nothing is sent or escalated. Start it: moodline serve"
        )
    elif problems := health_checks.problems(clinic, uses_telegram):
        yield failed("server", f"It runs, but {'; '.join(problems)}. Read its log.")
    else:
        yield ok("server", f"{figures.processes} running, and messages are moving.")


def _crisis_lines(tx: Tx) -> Iterator[Finding]:
    own_country = crisis.clinic_country(tx)
    codes: dict[str | None, list[str]] = defaultdict(list)
    for country, code in tx.session.execute(
        select(Patient.country, Patient.code).where(_IN_CARE).order_by(Patient.id)
    ):
        codes[country or own_country].append(code)
    if without := codes.pop(None, None):
        yield failed(
            "crisis lines",
            f"With no country, {some_of(without)} would get no number to call. Set MOODLINE_COUNTRY, such as US.",
        )
    elif not own_country:
        yield warning("crisis lines", "Set MOODLINE_COUNTRY, for anyone who has no country of their own.")
    for country in sorted(filter(None, {*codes, own_country})):
        numbers = crisis.numbers(tx, country)
        options = {
            "--line": ("crisis line", numbers.crisis),
            "--emergency": ("emergency number", numbers.emergency),
        }
        if missing := {option: name for option, (name, number) in options.items() if not number}:
            yield failed(
                "crisis lines",
                f"{country} ({some_of(codes[country]) or 'the clinic'}) has no {' or '.join(missing.values())}. "
                f"Run: moodline crisis set {country} {' '.join(f'{option} NUMBER' for option in missing)}",
            )
    if not crisis.clinic_contact(tx):
        yield warning(
            "crisis lines", "Set MOODLINE_CONTACT, so that the crisis message says how to reach you."
        )


def _cover(tx: Tx, uses_telegram: bool) -> Iterator[Finding]:
    def is_reachable(clinician: Clinician | None) -> bool:
        return clinician is not None and any(
            one.failure is None and (uses_telegram or one.channel != Channel.TELEGRAM)
            for one in destinations.of(tx, clinician)
        )

    for clinician in clinicians.everyone(tx):
        name, backup = clinician.name, clinician.backup
        theirs = (
            select(Patient.code).where(_IN_CARE, Patient.clinician_id == clinician.id).order_by(Patient.id)
        )
        codes = list(tx.session.scalars(theirs))
        is_covered = backup is not None and not backup.away and is_reachable(backup)
        link_them = (
            f'Run moodline clinician invite "{name}" and have them open it, or add an address with --notify.'
        )
        if clinician.away:
            if codes and not is_covered:
                yield failed(
                    "clinicians",
                    f"{name} is away, and no backup can be reached for {some_of(codes)}. "
                    f'Run: moodline clinician edit "{name}" --backup NAME',
                )
        elif not is_reachable(clinician):
            verdict = failed if codes and not is_covered else warning
            about = f" about {some_of(codes)}" if codes else ""
            instead = f", so alerts go to {backup.name}" if backup and is_covered and codes else ""
            yield verdict("clinicians", f"{name} cannot be reached{about}{instead}. {link_them}")
        elif any(one.failure for one in destinations.of(tx, clinician)):
            yield failed(
                "clinicians", f'A destination of {name} is failing. Run: moodline clinician test "{name}"'
            )
    if any(one.failure for one in destinations.of(tx, None)):
        yield failed("clinicians", "An on-call destination is failing. Run: moodline on-call test")


def _set_aside(count: int) -> Finding:
    if not count:
        return ok("updates", "No incoming message has been set aside.")
    return failed(
        "updates",
        f"{count} incoming message(s) could not be handled lately. If one was a patient's, it raised an alert: "
        "see moodline alerts. Report the server's log as a bug.",
    )
