"""report.html: one file that needs no network and runs no script."""

import base64
from collections.abc import Sequence
from html import escape

from extremal._problems.table import as_plain, flattened
from extremal._results import describe
from extremal._results.activity import limit_rows
from extremal._results.plots import overview
from extremal._results.plots.style import png_bytes
from extremal._results.records import Record
from extremal._results.solution import Solution

_MOST_OPEN_ROWS = 40
_KINDS = {"multi-burn": "Multi-burn transfer", "low-thrust-route": "Low-thrust route"}
_CENTRES = {"earth": "the Earth", "moon": "the Moon", "sun": "the Sun"}
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; max-width: 72rem; margin: 2rem auto;
       padding: 0 1rem; background: #fff }
h1 { font-size: 1.5rem } h2 { font-size: 1.15rem; margin-top: 2rem } img { max-width: 100% }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; white-space: nowrap;
        display: block; overflow-x: auto }
th, td { padding: .2rem 1.2rem .2rem 0; text-align: left; border-bottom: 1px solid #dde2e8 }
.solved { color: #17663a } .failed { color: #a3271d }
"""


def _table(rows: Sequence[Sequence[str]], header: bool = True) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    lines = [line(row, "th" if header and i == 0 else "td") for i, row in enumerate(rows)]
    table = "<table>" + "\n".join(lines) + "</table>"
    if len(rows) > _MOST_OPEN_ROWS:
        return f"<details><summary>{len(rows) - header} rows</summary>{table}</details>"
    return table


def _records(records: Sequence[Record]) -> str:
    fields = [f for f, _ in records[0] if any(getattr(r, f) is not None for r in records)]
    body = [[describe.figure(f, getattr(record, f)) for f in fields] for record in records]
    return _table([[describe.label(field) for field in fields], *body])


def _problem_rows(solution: Solution) -> list[tuple[str, str]]:
    keys = [*flattened(as_plain(solution.problem)), ("axes", solution.frame.axes)]
    return [(key, f"{x:.12g}" if isinstance(x, float) else str(x)) for key, x in keys]


def picture_png(solution: Solution) -> bytes:
    return png_bytes(overview(solution))


def report_html(solution: Solution, png: bytes) -> str:
    source = "data:image/png;base64," + base64.b64encode(png).decode()
    problem, frame = solution.problem, solution.frame
    kind = _KINDS.get(problem.kind, problem.kind.replace("-", " ").capitalize())
    title = escape(f"{kind} about {_CENTRES.get(frame.center, frame.center)}")
    limits = limit_rows(solution._replay)
    sections = {
        "Trajectory": f'<img alt="The trajectory, its elements and its steering" src="{source}">',
        "Limits": limits and _table([("Limit", "Value", "Where it is active"), *limits]),
        "Events": _records(solution.events),
        "Checks": _table(describe.check_rows(solution.checks)),
        "Alternatives found": solution.alternatives and _records(solution.alternatives),
        "Problem": _table(_problem_rows(solution), header=False),
    }
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            '<meta name="generator" content="extremal">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{title}</title><style>{_STYLE}</style></head><body><h1>{title}</h1>",
            f'<p class="{solution.status}">{escape(describe.verdict(solution))}</p>',
            *(f"<p>{escape(note)}</p>" for note in solution.notes),
            _table(describe.figures(solution.summary), header=False),
            *(f"<h2>{name}</h2>\n{body}" for name, body in sections.items() if body),
            "</body></html>\n",
        ]
    )
