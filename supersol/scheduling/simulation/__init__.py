"""Runs a schedule many times with random durations. Everyone keeps their turn, and simply waits.

`draws` makes the durations, `runs` plays them through the schedule's graph, and `tally` keeps the
results. `padding` makes the schedules to compare with. `slack` moves a super solution's tasks to
where the runs go best, and `guarantee` keeps it a super solution meanwhile.
"""
