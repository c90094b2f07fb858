"""The clinicians' pages. Each handler takes `SignedIn` or `Administrator`, which is all that lets anyone in."""
