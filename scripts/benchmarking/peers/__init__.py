"""What one would do without supersol, mostly in OR-Tools CP-SAT.

Each of `textbook`, `linked`, `padding`, `two_step`, `dispatching` and `pyjobshop` has
`solve(shop, settings, limits) -> Plan`. Only the last two take people, shifts and changeovers.
"""
