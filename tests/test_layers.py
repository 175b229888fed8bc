"""A folder includes only those before it in the table of docs/architecture.md."""

import re

from support import ROOT


def test_includes_run_one_way():
    root = "tao/rmtr"
    order = re.findall(rf"^\| `src/{root}/(\w+)/`", (ROOT / "docs" / "architecture.md").read_text(), re.MULTILINE)
    assert set(order) == {path.name for path in (ROOT / "src" / root).iterdir() if path.is_dir()}
    for place, folder in enumerate(order):
        for path in (ROOT / "src" / root / folder).rglob("*.?pp"):
            assert set(re.findall(rf'#include "{root}/(\w+)', path.read_text())) <= set(order[:place + 1]), path
