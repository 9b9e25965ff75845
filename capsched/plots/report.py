"""A comparison as one HTML page that needs no other file, and runs no script."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape
from io import BytesIO

from capsched.analysis.compare import Comparison
from capsched.plots.figures import Axes, offscreen_axes, picture_bytes
from capsched.plots.results import plot_comparison, plot_differences
from rulelang.io.files import StrPath, write_file
from rulelang.syntax.latex import latex_lines
from rulelang.syntax.rule import Rule, RuleSet

_LARGEST_FORMULA = 80
_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>Comparison of priority rules</title>
<style>
body { font: 16px/1.5 system-ui, sans-serif; color: #22262c }
body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .3rem .8rem; text-align: right; border-bottom: 1px solid #dde }
th:first-child, td:first-child { text-align: left }
h3, p { overflow-wrap: anywhere }
img { display: block; max-width: 100%; margin: .6rem 0 }
pre { background: #f4f5f7; padding: .7rem; white-space: pre-wrap; overflow-wrap: anywhere }
.wide { overflow-x: auto }
</style>
<h1>Comparison of priority rules</h1>"""


def write_report(comparison: Comparison, path: StrPath) -> None:
    """Write a page with the table, the tests, the plots, and the rules as formulas."""
    height = 1 + 0.5 * len(comparison.standings)
    parts = [_HEAD, _table(comparison.table()), f"<p>{escape(comparison.caption())}</p>"]
    parts.append(
        _plot(plot_comparison(comparison, offscreen_axes(height)), f"Mean {comparison.cost_name}")
    )
    if len(comparison.standings) > 1:
        parts.append(_plot(plot_differences(comparison, offscreen_axes(height)), "Differences"))
    parts.append("<h2>The rules</h2>")
    for name, rule in comparison.rules.items():
        parts += [
            f"<h3>{escape(name)}</h3>",
            _set(rule) if isinstance(rule, RuleSet) else _rule(rule),
        ]
    totals = [[f"{total:.15g}" for total in column] for column in comparison.totals.T]
    rows = [[name, *row] for name, row in zip(comparison.instances, totals, strict=True)]
    table = _table([["instance", *(each.name for each in comparison.standings)], *rows])
    summary = f"{comparison.cost_name.capitalize()} on each instance"
    parts.append(f"<h2>Totals</h2>{_folded(summary, table)}</html>\n")
    write_file(path, "\n".join(parts).encode(errors="replace"))


def _table(rows: Sequence[Iterable[str]]) -> str:
    lines = [
        "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
        for tag, row in zip(["th", *["td"] * (len(rows) - 1)], rows, strict=True)
    ]
    return '<div class="wide"><table>' + "\n".join(lines) + "</table></div>"


def _folded(summary: str, content: str) -> str:
    return f"<details><summary>{escape(summary)}</summary>{content}</details>"


def _set(rules: RuleSet) -> str:
    texts = "".join(f"<pre>{escape(rule.to_text())}</pre>" for rule in rules.rules)
    return _folded(f"A set of {len(rules.rules)} rules", texts)


def _rule(rule: Rule) -> str:
    lines = (
        latex_lines(rule.body, rule.definitions, rule.scheme)
        if rule.size <= _LARGEST_FORMULA
        else []
    )
    return "".join(map(_formula, lines[:20])) + f"<pre>{escape(rule.to_text())}</pre>"


def _formula(latex: str) -> str:
    from matplotlib import font_manager, mathtext

    data = BytesIO()
    font = font_manager.FontProperties(size=14, math_fontfamily="cm")
    try:
        mathtext.math_to_image(
            "$" + latex.replace(r"\frac", r"\dfrac") + "$", data, font, format="svg"
        )
    except (ValueError, RecursionError):  # Nested beyond Matplotlib's parser; the text still shows.
        return ""
    return _image(data.getvalue(), latex)


def _plot(ax: Axes, description: str) -> str:
    return _image(picture_bytes(ax, "svg"), description)


def _image(svg: bytes, description: str) -> str:
    source = f"data:image/svg+xml;base64,{b64encode(svg).decode()}"
    return f'<img alt="{escape(description)}" src="{source}">'
