"""The search that accepts every network: insertion of whole jobs, then annealing of tasks."""
