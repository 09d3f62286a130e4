"""Checks that the pathtracer of this Python serves the viewer's page, with all of its files."""

import re
import subprocess
import sys
from urllib.request import ProxyHandler, build_opener

fetch = build_opener(ProxyHandler({})).open
command = [sys.executable, "-m", "pathtracer", "view", "cornell-box"]
with subprocess.Popen([*command, "--window", "browser"], stderr=subprocess.PIPE, text=True) as view:
    try:
        address = re.search(r"http://\S+", view.stderr.readline())[0]
        names = re.findall(r'(?:href|src)="([\w.]+)"', fetch(address).read().decode())
        assert names and all(fetch(address + name).read() for name in names)
    finally:
        view.terminate()
