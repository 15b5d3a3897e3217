"""Repairs of a fixed schedule.

`depth_first` is the paper's check of one break, and `smallest` runs it over many. `beam` is quicker
where many tasks must move, and `fewest` drives it to find how many. On top of these, `verdicts`
tells which breaks have a repair within b, `survey` sizes the rest, and `choice` picks the repair to
carry out on the day. Under the rules of real capacity, all three take the one repair of `waiting`.
"""
