"""`moodline token`: who may read the FHIR API."""

from typing import Annotated

import typer

from cli.terminal.output import JsonFlag, print_json, print_table, report

TokenName = Annotated[str, typer.Argument(metavar="NAME", help="What uses it, for the audit log.")]


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Tokens for the read-only FHIR API.", no_args_is_help=True)
    group.command("add")(add)
    group.command("list")(list_tokens)
    group.command("revoke")(revoke)
    app.add_typer(group, name="token")


def add(name: TokenName, as_json: JsonFlag = False) -> None:
    """Make a token that reads every patient's results."""
    from cli import wiring
    from clinic.people import api_tokens
    from exchange.fhir.bundles import PATH

    with wiring.transaction() as tx:
        name, secret = api_tokens.add(tx, name)
    url = tx.policy.public_url + PATH
    sentence = (
        f"{secret}\n\nThis token reads every patient's results, and is shown only now.\n"
        f"Send it to {url} in the header Authorization: Bearer TOKEN"
    )
    report(as_json, {"name": name, "token": secret, "url": url}, sentence)


def list_tokens(as_json: JsonFlag = False) -> None:
    """List the tokens in force. The audit log shows what each has read."""
    from cli import wiring
    from clinic.people import api_tokens

    with wiring.reading() as tx:
        found = [{"name": one.label, "created_at": one.created_at} for one in api_tokens.in_force(tx)]
    if as_json:
        print_json(found)
    else:
        print_table(("Name", "Made"), (list(one.values()) for one in found), "There are no tokens.")


def revoke(name: TokenName, as_json: JsonFlag = False) -> None:
    """End a token's access at once."""
    from cli import wiring
    from clinic.people import api_tokens

    with wiring.transaction() as tx:
        name = api_tokens.revoke(tx, name)
    report(as_json, {"name": name, "revoked": True}, f"The token {name} no longer works.")
