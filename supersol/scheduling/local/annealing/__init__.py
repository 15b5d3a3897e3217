"""The search that accepts every network: it dispatches first schedules, and anneals them."""
