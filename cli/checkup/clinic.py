"""The clinic itself: its gaps, its backups and its server."""

from collections.abc import Iterator

from bot.telegram.errors import SECOND_POLLER
from care.core.transactions import Clinic, Tx
from cli.checkup.findings import Finding, failed, ok, some_of, warning
from clinic.operations import nightly_backups, readiness, unfiled
from clinic.operations.configuration import Configuration
from clinic.operations.readiness import Gap, Lack
from delivery import health_checks

_NUMBERS = {"crisis": ("--line", "crisis line"), "emergency": ("--emergency", "emergency number")}


def examine(clinic: Clinic, configuration: Configuration) -> Iterator[Finding]:
    with clinic.read() as tx:
        figures = health_checks.figures(tx)
        lines = [_finding(tx, gap, "crisis lines") for gap in readiness.in_crisis_help(tx)]
        cover = [_finding(tx, gap, "clinicians") for gap in readiness.in_cover(tx)]
        findings = [
            *(lines or [ok("crisis lines", "Every patient's country has its numbers.")]),
            *(cover or [ok("clinicians", "Every patient's alerts can reach a clinician.")]),
            _set_aside(figures.updates_set_aside),
        ]
        if health_checks.has_rival(tx):
            findings.append(failed("polling", SECOND_POLLER))
        findings += _of_the_record(tx)
    yield from findings
    yield from _kept(clinic, configuration)
    if not figures.processes:
        yield warning(
            "server", "It is not running, so nothing is sent or escalated. Start it: moodline serve"
        )
    elif problems := health_checks.problems(clinic):
        yield failed("server", f"It runs, but {'; '.join(problems)}. Read its log.")
    else:
        yield ok("server", f"{figures.processes} running, and messages are moving.")


def _finding(tx: Tx, gap: Gap, check: str) -> Finding:
    return (failed if gap.is_grave else warning)(check, _explained(gap, some_of(gap.codes(tx))))


def _explained(gap: Gap, codes: str) -> str:
    name, backup = (gap.clinician.name, gap.clinician.backup) if gap.clinician else (None, None)
    match gap.lack:
        case Lack.COUNTRY if codes:
            return f"With no country, {codes} would get no number to call. Set MOODLINE_COUNTRY, such as US."
        case Lack.COUNTRY:
            return "Set MOODLINE_COUNTRY, for anyone who has no country of their own."
        case Lack.NUMBERS:
            options, kinds = zip(*(_NUMBERS[one] for one in gap.missing), strict=True)
            return (
                f"{gap.country} ({codes or 'the clinic'}) has no {' or '.join(kinds)}. "
                f"Run: moodline crisis set {gap.country} {' '.join(f'{option} NUMBER' for option in options)}"
            )
        case Lack.CONTACT:
            return "Set MOODLINE_CONTACT, so that the crisis message says how to reach you."
        case Lack.AWAY:
            return (
                f"{name} is away, and no backup can be reached for {codes}. "
                f'Run: moodline clinician edit "{name}" --backup NAME'
            )
        case Lack.UNREACHABLE:
            about = f" about {codes}" if codes else ""
            instead = f", so alerts go to {backup.name}" if backup and gap.is_covered and codes else ""
            return (
                f"{name} cannot be reached{about}{instead}. "
                f'Run moodline clinician invite "{name}" and have them open it, or add an address with --notify.'
            )
        case Lack.FAILING if name:
            return f'A destination of {name} is failing. Run: moodline clinician test "{name}"'
        case Lack.FAILING:
            return "An on-call destination is failing. Run: moodline on-call test"


def _kept(clinic: Clinic, configuration: Configuration) -> Iterator[Finding]:
    if configuration.unreadable:
        yield failed(
            "settings",
            f"The key does not open the stored {' and '.join(configuration.unreadable)} settings. Give every "
            "server the same key file, or type the secrets again in the dashboard.",
        )
    with clinic.read() as tx:
        state = nightly_backups.state(tx, configuration.current)
    if state.is_on and state.error:
        yield failed("backups", f"The last one failed. {state.error}")
    elif state.is_stale:
        yield failed("backups", "There is no recent one. Start moodline serve, which makes one.")
    elif state.is_on:
        yield ok("backups", f"The server makes one each night, in {state.folder}.")


def _of_the_record(tx: Tx) -> Iterator[Finding]:
    if not tx.policy.fhir_url:
        return
    if newest := tx.first(unfiled.troubled(tx)):
        yield failed(
            "health record",
            f"It has not taken {tx.count(unfiled.troubled(tx))} result(s) or summaries. "
            f"{newest.error or 'No server has tried to send them.'} See moodline fhir status, then: moodline fhir send",
        )
    else:
        yield ok("health record", "Nothing that was sent to it is missing.")


def _set_aside(count: int) -> Finding:
    if not count:
        return ok("updates", "No incoming message has been set aside.")
    return failed(
        "updates",
        f"{count} incoming message(s) could not be handled lately. If one was a patient's, it raised an alert: "
        "see moodline alerts. Report the server's log as a bug.",
    )
