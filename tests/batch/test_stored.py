import json
import shutil
from pathlib import Path

from pathtracer.batch.report import report
from pathtracer.batch.runner import Outcome
from pathtracer.batch.state import State
from tests.batch.test_plan import plan_of

HERE = Path(__file__).parent


def test_state_of_version_1_is_read(tmp_path):
    plan = plan_of(tmp_path, "")
    shutil.copytree(HERE / "state-v1", plan.state)
    (tmp_path / "cornell-box.png").write_bytes(b"picture")
    assert State(plan).finished(plan.frames[0], "digest") == {"spp": 4}
    assert State(plan).finished(plan.frames[0], "another") is None


def test_a_report_keeps_the_keys_of_version_1(tmp_path):
    old = json.loads((HERE / "report-v1.json").read_text())
    new = report([Outcome(plan_of(tmp_path, "").frames[0])], interrupted=False)
    assert new.keys() >= old.keys()
    assert new["counts"].keys() >= old["counts"].keys()
    assert new["frames"][0].keys() >= old["frames"][0].keys()
