"""What the CPU backend makes of this machine: its threads, their lanes and its instructions."""

import math
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

from pathtracer.backend.kernel import Target
from pathtracer.errors import BackendError

_LEVELS = {  # what each adds to the one before, in Linux's words
    "x86-64": "sse2",
    "x86-64-v2": "cx16 lahf_lm popcnt pni sse4_1 sse4_2 ssse3",
    "x86-64-v3": "avx avx2 bmi1 bmi2 f16c fma abm movbe xsave",
    "x86-64-v4": "avx512f avx512bw avx512cd avx512dq avx512vl",
}


def cpu_target() -> Target:
    lanes = os.environ.get("PATHTRACER_LANES")
    if lanes and lanes not in ("1", "8", "16", "32"):
        raise BackendError(f"PATHTRACER_LANES is {lanes!r}; set it to 1, 8, 16 or 32, or unset it")
    return Target("cpu", cpu_threads(), lanes=int(lanes or 0), processor=instruction_level())


@cache
def instruction_level(root: Path = Path("/")) -> str:
    """The highest level of x86-64 that the processor has. Empty on any other, and off Linux."""
    level, flags = "", set()
    with suppress(OSError), (root / "proc/cpuinfo").open(errors="replace") as lines:
        flags = set(next((line for line in lines if line.startswith("flags")), "").split())
    for name, needed in _LEVELS.items():
        if not flags.issuperset(needed.split()):
            break
        level = name
    return level


def cpu_threads() -> int:
    wanted = os.environ.get("PATHTRACER_THREADS")
    if not wanted:
        cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
        return math.ceil(min(cores, cpu_quota()))
    if not wanted.isdecimal() or int(wanted) < 1:
        raise BackendError(f"PATHTRACER_THREADS is {wanted!r}; set it to 1 or more, or unset it")
    return int(wanted)


@cache
def cpu_quota(root: Path = Path("/")) -> float:
    """In cores: the tightest limit of this process's control groups, or infinity."""
    try:
        memberships = (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:
        return math.inf
    quotas = [math.inf]
    for membership in memberships:
        _, controllers, name = membership.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        # A container may see its own group as the root, so every level is tried.
        group = PurePosixPath(name.lstrip("/"))
        for mount in {controllers, "cpu"} if controllers else {""}:
            levels = (group, *group.parents)
            quotas += [_quota_of(root / "sys/fs/cgroup" / mount / level) for level in levels]
    return min(quotas)


def _quota_of(group: Path) -> float:
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # versions 2 and 1
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join((group / n).read_text() for n in names).split())
            if quota > 0:
                return quota / period
    return math.inf
