import math
import os

import pytest

from pathtracer.backend import processor

GROUPS = "sys/fs/cgroup"
MACHINES = {
    "no control groups": ({}, math.inf),
    "no limit": ({"proc/self/cgroup": "0::/\n", f"{GROUPS}/cpu.max": "max 100000\n"}, math.inf),
    "a container": ({"proc/self/cgroup": "0::/\n", f"{GROUPS}/cpu.max": "150000 100000\n"}, 1.5),
    "a limit on a parent": (
        {
            "proc/self/cgroup": "0::/jobs/7:a\n",
            f"{GROUPS}/jobs/cpu.max": "200000 100000\n",
            f"{GROUPS}/jobs/7:a/cpu.max": "800000 100000\n",
        },
        2,
    ),
    "version 1, seen from inside": (
        {
            "proc/self/cgroup": "5:memory:/docker/x\n4:cpu,cpuacct:/docker/x\n",
            f"{GROUPS}/cpu,cpuacct/cpu.cfs_quota_us": "50000\n",
            f"{GROUPS}/cpu,cpuacct/cpu.cfs_period_us": "100000\n",
        },
        0.5,
    ),
    "version 1, no limit": (
        {
            "proc/self/cgroup": "4:cpu:/\n",
            f"{GROUPS}/cpu/cpu.cfs_quota_us": "-1\n",
            f"{GROUPS}/cpu/cpu.cfs_period_us": "100000\n",
        },
        math.inf,
    ),
}


@pytest.mark.parametrize("machine", MACHINES)
def test_the_quota_is_read(tmp_path, machine):
    files, quota = MACHINES[machine]
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert processor.cpu_quota(tmp_path) == quota


@pytest.mark.parametrize(
    ("quota", "wanted", "expected"), [(math.inf, "", 64), (2.5, "", 3), (0.1, "", 1), (2, "8", 8)]
)
def test_threads_follow_the_quota_unless_they_are_given(monkeypatch, quota, wanted, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(processor, "cpu_quota", lambda: quota)
    monkeypatch.setenv("PATHTRACER_THREADS", wanted)
    assert processor.cpu_threads() == expected


NEHALEM = "fpu sse2 cx16 lahf_lm popcnt pni sse4_1 sse4_2 ssse3"
HASWELL = f"{NEHALEM} avx avx2 bmi1 bmi2 f16c fma abm movbe xsave"


@pytest.mark.parametrize(
    ("description", "level"),
    [
        ("flags\t: fpu sse2 pni avx512f", "x86-64"),
        (f"flags\t: {NEHALEM} avx xsave", "x86-64-v2"),
        (f"flags\t: {HASWELL} avx512f avx512cd avx512er", "x86-64-v3"),
        (f"flags\t: {HASWELL} avx512f avx512bw avx512cd avx512dq avx512vl", "x86-64-v4"),
        ("Features\t: fp asimd", ""),
        (None, ""),
    ],
)
def test_a_level_of_instructions_needs_all_of_its_features(description, level, tmp_path):
    if description:
        (tmp_path / "proc").mkdir()
        (tmp_path / "proc/cpuinfo").write_text(f"processor\t: 0\n{description}\nbugs\t:\n")
    assert processor.instruction_level(tmp_path) == level
