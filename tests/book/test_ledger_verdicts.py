"""The ledger's helpers: a verdict cannot flip unseen, and no draw shifts another."""

import re
from typing import Any

import pytest

from tools.notebooks.chapters import ROOT, code_cells, read

CHECKS: dict[str, dict[str, Any]] = {
    "Holds": {"holds": True},
    "Holds with a condition": {"holds": False, "with_condition": True},
    "Needs a correction": {"holds": False},
    "Not reproduced": {"holds": False, "otherwise": "Not reproduced"},
}


def helpers() -> dict[str, Any]:
    names: dict[str, Any] = {}
    exec(code_cells(read(ROOT / "chapters" / "claims.ipynb"))[0].source, names)
    return names


@pytest.mark.parametrize("computed", CHECKS)
def test_a_flipped_verdict_raises(computed: str) -> None:
    verdict = helpers()["verdict"]
    shown = verdict("We find 4.", reported=computed, **CHECKS[computed])
    assert shown.data.replace("*", "") == f"> {computed}. We find 4."
    for reported in CHECKS.keys() - {computed}:
        message = f'"{reported}", but the check gives "{computed}". We find 4.'
        with pytest.raises(ValueError, match=re.escape(message)):
            verdict("We find 4.", reported=reported, **CHECKS[computed])


def test_an_estimate_does_not_depend_on_those_before_it() -> None:
    alone = helpers()["true_outage"](4, 1)
    true_outage = helpers()["true_outage"]
    true_outage(3, 1)
    assert true_outage(4, 1.0) == alone


def test_each_name_and_setting_has_its_own_draws() -> None:
    seeded = helpers()["seeded"]
    keys = [("a",), ("b",), ("a", 0), ("a", 1, 10), ("a", 11, 0), ("a", 1, -10)]
    assert len({seeded(*key).random() for key in keys}) == len(keys)
