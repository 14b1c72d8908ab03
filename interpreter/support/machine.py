"""What the machine offers for parallel work."""

import os


def cores() -> int:
    """Those that this process may use, where the system can say."""
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1
