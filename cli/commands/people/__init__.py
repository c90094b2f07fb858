"""Commands for patients, clinicians, the on-call destinations and API tokens."""
