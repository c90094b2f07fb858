import typer

from cli.terminal.output import CommandError, JsonFlag, print_json


def register(app: typer.Typer) -> None:
    app.command()(doctor)


def doctor(as_json: JsonFlag = False) -> None:
    """Check the bot, the database, the key, the crisis lines, and that every alert can reach someone."""
    from cli.checkup import Finding, Verdict, examine

    findings: list[Finding] = []
    for finding in examine():
        findings.append(finding)
        if not as_json:
            print(f"{finding.status.upper():<8} {finding.check:<13} {finding.detail}", flush=True)
    failed = [finding for finding in findings if finding.status == Verdict.FAILED]
    if as_json:
        print_json({"ok": not failed, "checks": [finding._asdict() for finding in findings]})
    if failed:
        names = ", ".join(dict.fromkeys(finding.check for finding in failed))
        raise CommandError(f"These checks failed: {names}. First: {failed[0].detail}")
