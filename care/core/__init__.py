"""One transaction, and what all the rest needs: the clock, the policy, the audit log and secrets."""
