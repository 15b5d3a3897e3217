"""Giving each requirement of a task a resource of its own."""

from collections.abc import Sequence
from typing import TypeVar

Label = TypeVar("Label")


def matching(needs: Sequence[Sequence[Label]]) -> list[Label] | None:
    """A different resource for each requirement, or None if there are too few."""
    held: list[Label] = []
    holder: dict[Label, int] = {}
    for new in range(len(needs)):
        # Breadth first, for a chain of swaps that ends at a free resource.
        wanted_by: dict[Label, int] = {}
        queue, free = [new], None
        for need in queue:
            free = next((name for name in needs[need] if name not in holder), None)
            if free is not None:
                break
            for name in needs[need]:
                if name not in wanted_by:
                    wanted_by[name] = need
                    queue.append(holder[name])
        if free is None:
            return None
        while need != new:
            holder[free] = need
            held[need], free = free, held[need]
            need = wanted_by[free]
        holder[free] = new
        held.append(free)
    return held
