"""A simulated year of a clinic.

`story` says what the simulated people do and when things break. `player` acts that out on the real code.
`reckoning` and `outcomes` work out what docs/reference.md promises, and import nothing of the product.
"""
