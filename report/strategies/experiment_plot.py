"""A study as an SVG plot: how many faults each strategy reaches with how much effort."""

from collections.abc import Iterator, Sequence
from html import escape
from itertools import cycle

from ...strategies.results import Measurement
from ..terminal import one_line

_WIDTH, _HEIGHT, _LEFT, _TOP, _LEGEND = 480, 260, 60, 20, 200
_PANEL = _TOP + _HEIGHT + 50
_MOST_EFFORT = 50

#: Okabe and Ito's colours, which most colour-blind readers can tell apart
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#000000", "#56b4e9")
_DASHES = ("none", "7 3", "2 3")


def render(rows: Sequence[Measurement]) -> str:
    versions = len({(row.subject, row.fault) for row in rows})
    ranks: dict[str, list[int]] = {}
    questions: dict[str, list[int]] = {}
    for row in rows:
        if row.rank:
            ranks.setdefault(row.strategy, []).append(row.rank)
        if row.questions is not None:
            questions.setdefault(row.strategy, []).extend([row.questions] * bool(row.found))
    panels = [each for each in (("lines read", ranks), ("questions asked", questions)) if each[1]]
    size = _LEFT + _WIDTH + _LEGEND, _PANEL * max(len(panels), 1)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{size[0]}" height="{size[1]}" '
        'font-family="sans-serif" font-size="13">',
        '<rect width="100%" height="100%" fill="white"/>',
    ]
    for number, (effort, curves) in enumerate(panels):
        parts.append(f'<g transform="translate({_LEFT} {_TOP + number * _PANEL})">')
        parts += [*_panel(effort, curves, versions), "</g>"]
    return "\n".join([*parts, "</svg>\n"])


def _panel(effort: str, curves: dict[str, list[int]], versions: int) -> Iterator[str]:
    highest = max((value for values in curves.values() for value in values), default=1)
    step = min(max(highest - 1, 0) // 10 + 1, _MOST_EFFORT // 10)
    most = 10 * step
    for percent in range(0, 101, 25):
        y = _HEIGHT * (1 - percent / 100)
        yield f'<path d="M0 {y:g}H{_WIDTH}" stroke="#ddd"/>'
        yield f'<text x="-6" y="{y + 4:g}" text-anchor="end">{percent}%</text>'
    for tick in range(0, most + 1, step):
        x = _WIDTH * tick / most
        yield f'<text x="{x:g}" y="{_HEIGHT + 16}" text-anchor="middle">{tick}</text>'
    yield f'<text x="{_WIDTH // 2}" y="{_HEIGHT + 36}" text-anchor="middle">{effort}</text>'
    turned = f'transform="translate(-45 {_HEIGHT // 2}) rotate(-90)" text-anchor="middle"'
    yield f"<text {turned}>faults found, of {versions}</text>"
    styles = zip(curves.items(), cycle(_COLOURS), cycle(_DASHES))
    for number, ((name, values), colour, dashes) in enumerate(styles):
        shares = (sum(value <= x for value in values) / versions for x in range(most + 1))
        line = "".join(
            f"H{_WIDTH * x / most:g}V{_HEIGHT * (1 - share):.1f}" for x, share in enumerate(shares)
        )
        y = 10 + 20 * number
        style = f'fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"'
        yield f'<path d="M0 {_HEIGHT}{line}M{_WIDTH + 14} {y}h26" {style}/>'
        yield f'<text x="{_WIDTH + 46}" y="{y + 4}">{escape(one_line(name))}</text>'
