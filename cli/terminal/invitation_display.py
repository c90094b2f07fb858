"""An invitation on the terminal: its links and a QR code."""

import sys
from typing import TYPE_CHECKING, Any

from cli.terminal.output import print_json

if TYPE_CHECKING:
    from clinic.people.invitations import Invitation


def show(as_json: bool, heading: str, invitation: "Invitation", username: str | None, **more: Any) -> None:
    from cli import wiring

    described = more | invitation.describe(username)
    if as_json:
        print_json(described)
        return
    print(f"{heading} It works once, until {invitation.expires_at:%Y-%m-%d}.\n")
    if described["telegram"]:
        print(f"  Telegram: {described['telegram']}")
    if invitation.web:
        print(f"  Browser:  {invitation.web}")
    if username or wiring.configuration().current.token:
        print(f"  Or send the bot: /start {invitation.start}")
    print()
    if link := described["telegram"] or invitation.web:
        import segno

        can_draw_blocks = (sys.stdout.encoding or "").lower().startswith("utf")
        segno.make(link, error="L", micro=False).terminal(out=sys.stdout, compact=can_draw_blocks, border=2)
