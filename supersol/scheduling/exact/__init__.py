"""repair-MAC for temporal problems: precedences and no-overlaps, where a break is a delay.

Once the options and the order of each overlapping pair are chosen, the earliest schedule is the
best one, so the search never enumerates values. `networks` applies it to a network, and `models`
to a model.
"""
