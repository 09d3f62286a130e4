"""Peak memory at 3840x2160 with five terms, on Linux or macOS: `python -m benchmarks.memory`.

Arguments choose among `render` and `series`.
"""

import os
import subprocess
import sys
import tempfile

# Adaptive sampling starts after 16 spp. Bounces cost time but no memory.
SHARED = "cornell-box --size 3840x2160 --terms 4 --spp 17 --max-bounces 0 --backend cpu"
OUTPUTS = {"render": "-o box.exr -o box.png", "series": "-o series"}
LIMIT = 3e9


def peak_bytes(line: str) -> int:
    with tempfile.TemporaryDirectory() as folder:
        process = subprocess.Popen([sys.executable, "-m", "pathtracer", *line.split()], cwd=folder)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"pathtracer {line} failed")
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def main() -> None:
    peaks = {
        name: peak_bytes(f"{name} {SHARED} {OUTPUTS[name]}") for name in sys.argv[1:] or OUTPUTS
    }
    for name, peak in peaks.items():
        print(f"{name:<8} {peak / 1e9:.2f} GB resident at most")
    if max(peaks.values()) >= LIMIT:
        sys.exit(f"over the limit of {LIMIT / 1e9:g} GB")


if __name__ == "__main__":
    main()
