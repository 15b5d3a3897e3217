"""A new super solution that differs from an old one in few tasks.

Letting everyone wait always gives an answer. From there, `annealing` reorders the machines, at any
size, and `pinning` has the exact search put more tasks back at their old starts. `search` puts them
together.
"""
