"""The ways in: invitations, sign-in, and the link in an alert."""
