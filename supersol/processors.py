"""How many processors this process may really use."""

import math
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

CGROUPS = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")


def usable_cores() -> int:
    """The cores that this process is pinned to, or fewer under a container's quota."""
    pinned = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min([pinned or 1, *map(math.ceil, _quotas())]))


@cache
def _quotas() -> list[float]:
    """The CPU quotas of this process's control group and its parents, in cgroup v1 or v2.

    They are read once, since reading them takes as long as solving a tiny shop.
    """
    groups = [Path()]
    with suppress(OSError):
        for line in MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                own = Path(path.lstrip("/"))
                groups += [own, *own.parents]
    quotas = []
    for group in groups:
        old = CGROUPS / "cpu" / group
        for files in (
            [CGROUPS / group / "cpu.max"],
            [old / "cpu.cfs_quota_us", old / "cpu.cfs_period_us"],
        ):
            with suppress(OSError, ValueError):
                quota, period = map(int, " ".join(file.read_text() for file in files).split())
                if quota > 0 and period > 0:
                    quotas.append(quota / period)
    return quotas
