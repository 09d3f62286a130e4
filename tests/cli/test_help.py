"""`--help`, and completion in a real shell."""

import os
import re
import shutil
import subprocess
import sysconfig

import pytest
import typer
from typer.testing import CliRunner

from pathtracer.cli.app import app
from pathtracer.cli.help import COMMAND_GROUPS, OPTION_GROUPS

COMMANDS = typer.main.get_command(app).commands


def sections(*words):
    text = CliRunner().invoke(app, [*words, "--help"], catch_exceptions=False).stdout
    found = re.findall(r"^(\w.*):\n((?:  .*\n)+)", text, re.MULTILINE)
    return {title: re.findall(r"^  (?:-\w, )?(\S+)", rows, re.MULTILINE) for title, rows in found}


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_is_listed_once_in_a_short_group(name):
    groups = sections(name)
    groups.pop("Arguments", None)
    flags = [p.opts[0] for p in COMMANDS[name].params if p.param_type_name == "option"]
    assert sorted(flag for group in groups.values() for flag in group) == sorted([*flags, "--help"])
    assert max(map(len, groups.values())) <= 8


def test_groups_name_what_there_is():
    flags = {p.opts[0] for command in COMMANDS.values() for p in command.params}
    assert set(" ".join(OPTION_GROUPS.values()).split()) <= flags
    assert sections("render")["When to stop"] == ["--spp", "--time", "--noise"]
    assert sorted(name for title in COMMAND_GROUPS for name in sections()[title]) == sorted(
        COMMANDS
    )


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_bash_completes_commands_options_choices_and_scenes(tmp_path):
    (tmp_path / "cornell-mine.toml").touch()
    offers = {
        "ser": "series",
        "render cornell-box --tone": "--tone-map",
        "render cornell-box --method p": "path photon-mapping point-based",
        "series cornell-box --format j": "jpg",
        "render a.glb --layers alpha,n": "alpha,normal",
        "check --backend c": "cuda cpu",
        "view cornell-box --window b": "browser",
        "view cornell-": "cornell-box cornell-brdfs cornell-fog cornell-glass cornell-mine.toml",
        "render my": "",  # so that the shell offers files
    }
    script = 'eval "$(pathtracer --show-completion; true)"\n' + "".join(
        f"COMP_WORDS=(pathtracer {line}); COMP_CWORD={len(line.split())}\n"
        '_pathtracer_completion pathtracer; echo "${COMPREPLY[*]}"\n'
        for line in offers
    )
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    about = {"cwd": tmp_path, "env": os.environ | {"PATH": path}, "text": True}
    assert subprocess.check_output(["bash", "-c", script], **about).splitlines() == [
        *offers.values()
    ]
