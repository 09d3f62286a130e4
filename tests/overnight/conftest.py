import pytest

from pathtracer.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Gives the status and the messages of a command line, run in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        with pytest.raises(SystemExit) as stopped:
            main(line.split())
        return stopped.value.code, capsys.readouterr().err

    return run
