"""Repairs of a fixed schedule.

`depth_first` is the paper's check of a break. `beam` is quicker where many tasks must move, and
`fewest` drives it to find how many. `verdicts` uses both to tell which breaks have a repair.
"""
