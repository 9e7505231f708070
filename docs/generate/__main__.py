"""Writes the manual's reference from the code: `python docs/generate [FOLDER]`."""

import sys
from pathlib import Path

from check_page import checks_page
from key_page import keys_page
from result_pages import columns_page, summary_page

NOTICE = "<!-- Written by `python docs/generate`. Change the code, and run that again. -->"
PAGES = {
    "keys": keys_page,
    "columns": columns_page,
    "summary": summary_page,
    "checks": checks_page,
}

folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent.parent / "reference"
for name, page in PAGES.items():
    text = "\n\n".join(block.strip() for block in (*page(), NOTICE))
    (folder / f"{name}.md").write_text(text + "\n", "utf-8", newline="\n")
