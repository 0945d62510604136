import os
import subprocess
import sys
from pathlib import Path

SCRIPT = """
from typing import assert_type

import numpy as np
from numpy.typing import NDArray

import fas_utils as fas

Array = NDArray[np.float64]


def margin(model: fas.Model) -> float:
    return -model.threshold_db(1e-3)


def show(found: fas.Estimate) -> str:
    return f"{found.value}"


channel = fas.Channel.jakes(np.int64(10), np.float32(1))
exact = fas.Exact(channel)
margin(fas.SecondStage(channel, rank=np.int64(2)))
show(exact.estimate(0))
assert_type(exact.outage(0), float)
assert_type(exact.log_outage([0, 1]), Array)
assert_type(exact.cdf(np.ones(3)), Array)
assert_type(exact.estimate(0, rng=np.int64(1)).converged, bool)
assert_type(exact.estimate([0.0]).value, Array)
assert_type(fas.marcum_q(1, 2), float)
assert_type(fas.log_marcum_p(1, [2]), Array)
assert_type(fas.ImperfectCSI(channel, range(3), 20, np.float64(1)).outage(0), float)
assert_type(fas.fewest_ports(1.0, 1e-4), fas.Sizing[int])
assert_type(fas.error_rate(exact, 10), float)
assert_type(fas.ergodic_rate(fas.Model.from_function(np.tanh), [0, 10]), Array)
fas.Exact(3)  # type: ignore[arg-type]
"""


def test_a_users_script_passes_strict_mypy(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    run = subprocess.run(
        [
            sys.executable,
            "-m",
            "mypy",
            "--strict",
            "--follow-imports=silent",
            "script.py",
        ],
        cwd=tmp_path,
        env=os.environ | {"MYPYPATH": str(Path(__file__).parent.parent)},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout
