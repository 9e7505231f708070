import re
import shutil
import subprocess
import sys

import pytest

from helpers import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_its_links_lead_somewhere_and_its_python_runs(page, tmp_path):
    text = page.read_text("utf-8")
    for link in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / link).exists(), link
    for name in re.findall(r"examples/([\w-]+\.toml)", text):
        assert (EXAMPLES / name).exists(), name
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path)
