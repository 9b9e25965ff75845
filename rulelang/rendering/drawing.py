"""A rule's tree, with types, and its ill-typed parts marked: as text and as SVG."""

from html import escape

from rulelang.syntax.conditions import Sort, sort_of
from rulelang.syntax.dimensions import Typer, type_name
from rulelang.syntax.printer import format_expression, format_number
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import Call, Expression, Param

_ROW = 68
_BOX = 40
_GAP = 12
_LETTER = 7.8
_FILLS = {"leaf": "#e8f0fb", "operator": "#ffffff", "odd": "#fde3df"}


class _Labels:
    def __init__(self, rule: Rule) -> None:
        self._typer = Typer()
        self._typer.type_of(rule.expression)
        self.faults = {fault.node: fault.reason for fault in self._typer.faults}

    def of(self, node: Expression) -> tuple[str, str]:
        """What a node is, and its type."""
        kind = type_name(self._typer.type_of(node))
        kind = "condition" if sort_of(node) is Sort.CONDITION else kind
        if isinstance(node, Call):
            return {"neg": "-", "when": "if"}.get(node.op, node.op.replace("if", "if ")), kind
        value = f" = {format_number(node.value)}" if isinstance(node, Param) else ""
        return format_expression(node) + value, kind


def tree_text(rule: Rule) -> str:
    labels = _Labels(rule)
    rows: list[tuple[str, str]] = []

    def visit(node: Expression, branch: str, trunk: str) -> None:
        label, kind = labels.of(node)
        fault = labels.faults.get(node) if isinstance(node, Call) else None
        rows.append((branch + label, f"{kind}  <- odd: {fault}" if fault else kind))
        if isinstance(node, Call):
            for arg in node.args[:-1]:
                visit(arg, trunk + "├─ ", trunk + "│  ")
            visit(node.args[-1], trunk + "└─ ", trunk + "   ")

    visit(rule.expression, rule.with_scheme(""), "")
    width = max(len(left) for left, _ in rows)
    return "\n".join(f"{left:{width}}  {right}" for left, right in rows)


def tree_svg(rule: Rule) -> str:
    labels = _Labels(rule)
    lines: list[str] = []
    boxes: list[str] = []

    def draw(node: Expression, left: float, level: int) -> tuple[float, float]:
        """Draw a subtree from `left` on; returns the x of its root and its right edge."""
        label, kind = labels.of(node)
        label = label if level else rule.with_scheme(label)
        width = max(len(label), 0.8 * len(kind), 3) * _LETTER + 14
        right = left
        below = []
        y = _GAP + level * _ROW
        for arg in node.args if isinstance(node, Call) else ():
            child, right = draw(arg, right, level + 1)
            below.append(child)
        x = max((below[0] + below[-1]) / 2 if below else 0, left + width / 2)
        lines.extend(f"M{x:.0f} {y + _BOX}L{child:.0f} {y + _ROW}" for child in below)
        role = "odd" if node in labels.faults else "operator" if below else "leaf"
        boxes.append(
            f'<g transform="translate({x:.0f} {y})"><rect x="{-width / 2:.0f}" width="{width:.0f}" '
            f'height="{_BOX}" rx="6" fill="{_FILLS[role]}" '
            f'stroke="{"#c0392b" if role == "odd" else "#667"}"/>'
            f'<text y="17" font-weight="bold">{escape(label)}</text>'
            f'<text y="33" font-size="10" fill="#556">{escape(kind)}</text></g>'
        )
        return x, max(right, x + width / 2 + _GAP)

    width = draw(rule.expression, _GAP, 0)[1]
    height = rule.expression.depth * _ROW
    for reason in labels.faults.values():
        boxes.append(
            f'<text x="{_GAP}" y="{height + 6}" text-anchor="start" fill="#c0392b">'
            f"odd: {escape(reason)}</text>"
        )
        width = max(width, (len(reason) + 5) * _LETTER + 2 * _GAP)
        height = height + 20
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height}" '
        'font-family="monospace" font-size="13" text-anchor="middle">\n'
        '<rect width="100%" height="100%" fill="white"/>\n'
        f'<path d="{"".join(lines)}" stroke="#99a" fill="none"/>\n'
        + "\n".join(boxes)
        + "\n</svg>\n"
    )


def show(rule: Rule, svg: bool = False) -> str:
    """A rule's tree with its types, and ill-typed parts marked: for a terminal, or as SVG."""
    return tree_svg(rule) if svg else tree_text(rule)
