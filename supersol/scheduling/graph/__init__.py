"""A schedule as a graph, on which annealing, replanning and simulation run.

`arrays` is the compiled network, and `times` says when a task can start and when it ends.
`sequences` links the tasks that follow each other on a resource, and `timing` has the two passes
over those links.
"""
