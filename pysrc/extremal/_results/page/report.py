"""The page itself, with Plotly's script inside it, and its short form for a notebook."""

import base64
from html import escape
from importlib import resources

from extremal._results import describe
from extremal._results.activity import limit_rows
from extremal._results.page import tables
from extremal._results.page.data import data_text
from extremal._results.plots.overview import overview
from extremal._results.plots.style import png_bytes
from extremal._results.solution import Solution

_KINDS = {"multi-burn": "Multi-burn transfer", "low-thrust-route": "Low-thrust route"}
_CENTRES = {"earth": "the Earth", "moon": "the Moon", "sun": "the Sun", "mars": "Mars"}
_SLIDER = '<input id="slider" type="range" min="0" max="1" step="any" value="0" aria-label="Time">'
_ZOOMING = "Drag across a chart to zoom them all, and double-click to see the whole flight."


def picture_png(solution: Solution) -> bytes:
    return png_bytes(overview(solution))


def _plotly() -> str:
    """The build copies it here, from the package plotly."""
    return _own("plotly/plotly.min.js")


def _own(name: str) -> str:
    return (resources.files("extremal._results.page") / name).read_text("utf-8")


def _title(solution: Solution) -> str:
    kind, centre = solution.problem.kind, solution.frame.center
    name = _KINDS.get(kind, kind.replace("-", " ").capitalize())
    bodies = [event.body.capitalize() for event in solution.events if event.body]
    if len(bodies) > 1:
        return escape(f"{name}: {' – '.join(bodies)}")
    return escape(f"{name} about {_CENTRES.get(centre, centre)}")


def _image(png: bytes) -> str:
    source = "data:image/png;base64," + base64.b64encode(png).decode()
    return f'<img alt="The trajectory, its elements and its steering" src="{source}">'


def _verdict(solution: Solution) -> str:
    notes = "".join(f"<p>{escape(note)}</p>" for note in solution.notes)
    return f'<p class="{solution.status}">{escape(describe.verdict(solution))}</p>{notes}'


def _summary(solution: Solution) -> str:
    return tables.table(describe.figures(solution.summary), header=False, may_fold=False)


def notebook_html(solution: Solution) -> str:
    """With no script, which most notebooks would not run."""
    heading = f"<h4>{_title(solution)}</h4>{_verdict(solution)}"
    return f"<div>{heading}{_summary(solution)}{_image(picture_png(solution))}</div>"


def report_html(solution: Solution, png: bytes) -> str:
    """The picture stands in for the scene where there are no scripts, or there is no WebGL."""
    title, limits = _title(solution), limit_rows(solution._replay)
    sections = {
        "Limits": limits and tables.table([("Limit", "Value", "Where it is active"), *limits]),
        "Events": tables.events(solution),
        "Checks": tables.checks(solution),
        "Alternatives found": solution.alternatives and tables.alternatives(solution),
        "Problem": tables.problem(solution),
    }
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            '<meta name="generator" content="extremal"><link rel="icon" href="data:,">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{title}</title><style>{_own('report.css')}</style></head>",
            f"<body><h1>{title}</h1>{_verdict(solution)}",
            f'<div id="top"><div>{_summary(solution)}</div>',
            f'<div><div id="scene"><noscript id="picture">{_image(png)}</noscript></div>',
            f'{_SLIDER}<div id="now"></div><p class="hint" id="turning"></p></div></div>',
            f'<h2>Along the flight</h2><p class="hint">{_ZOOMING}</p><div id="charts"></div>',
            *(
                f'<h2>{k}</h2>\n<div class="wide">{body}</div>'
                for k, body in sections.items()
                if body
            ),
            f'<script id="data" type="application/json">{data_text(solution)}</script>',
            f'<script id="plotly">{_plotly()}</script>',
            f'<script id="report">{_own("report.js")}</script>',
            "</body></html>\n",
        ]
    )
