"""Refuse work that cannot fit in memory, before it starts."""

import functools
from pathlib import Path

import psutil

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@functools.cache
def memory_limit() -> int:
    """Bytes of memory in this machine, or in its container where that has less."""
    limits = [int(psutil.virtual_memory().total)]
    for file in _CONTAINER_LIMITS:
        try:
            limits.append(int(Path(file).read_text()))
        except (OSError, ValueError):
            continue
    return min(limits)


def require_memory(n_floats: float, job: str, remedy: str) -> None:
    """Raise ``MemoryError`` if ``n_floats`` double-precision numbers exceed the machine's memory."""
    needed, limit = 8 * n_floats, memory_limit()
    if needed > limit:
        raise MemoryError(
            f"{job} needs about {needed / 1e9:,.1f} GB of memory, and this machine has {limit / 1e9:,.1f} GB. {remedy}"
        )
