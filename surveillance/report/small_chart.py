"""A few shares against their threshold, as plain SVG. A mark's shape gives its result, so colour is never alone."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from html import escape
from itertools import groupby, pairwise
from typing import NamedTuple

from surveillance.tally import Outcome, Tally
from surveillance.wording.figures import stated_percent

_WIDTH, _HEIGHT = 260, 72
_LEFT, _RIGHT, _TOP, _BOTTOM = 30, 226, 7, 54
_FONTS = "Segoe UI, Helvetica Neue, Liberation Sans, Arial, Libertinus Serif, sans-serif"
_MARKS = {
    "pass": '<circle cx="{x}" cy="{y}" r="2.6" fill="#2f5d99"/>',
    "fail": '<path d="M{x} {y}m-3 -3l6 6m0 -6l-6 6" stroke="#a3221c" stroke-width="2"/>',
    "inconclusive": '<circle cx="{x}" cy="{y}" r="2.8" fill="#fff" stroke="#7d5600" stroke-width="1.3"/>',
}


class Point(NamedTuple):
    label: str
    tally: Tally
    required: Decimal
    outcome: Outcome | None
    """None if nothing was due."""


def small_chart(points: Sequence[Point], *, joined: bool) -> str:
    scale = _Scale(points)
    parts = [f'<path d="M{_LEFT} {_TOP}H{_RIGHT}M{_LEFT} {_BOTTOM}H{_RIGHT}" stroke="#d5dae1"/>']
    parts += _labels(points, scale)
    for place, point in enumerate(points):
        if point.tally.unknown:
            low, high = scale.y(point.tally.at_least), scale.y(point.tally.at_most)
            parts.append(f'<path d="M{scale.x(place)} {low}V{high}" stroke="#ecd9a4" stroke-width="6"/>')
    for required, alike in groupby(range(len(points)), lambda place: points[place].required):
        places = list(alike)
        line = f"M{scale.x(places[0] - 0.5)} {scale.y(Fraction(required))}H{scale.x(places[-1] + 0.5)}"
        parts.append(f'<path d="{line}" stroke="#1b2430" stroke-dasharray="4 2"/>')
    spots = [(scale.x(place), scale.y(_height(point))) for place, point in enumerate(points)]
    if joined:
        known = [point.outcome in ("pass", "fail") for point in points]
        steps = "".join(
            "M{} {}L{} {}".format(*spots[a], *spots[b])
            for a, b in pairwise(range(len(points)))
            if known[a] and known[b]
        )
        parts.append(f'<path d="{steps}" stroke="#8fa5c2" stroke-width="1.2"/>')
    parts += [_MARKS[each.outcome].format(x=x, y=y) for each, (x, y) in zip(points, spots, strict=True) if each.outcome]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{_HEIGHT}" viewBox="0 0 {_WIDTH} {_HEIGHT}"'
        f' font-family="{_FONTS}" font-size="10" fill="#56606d">{"".join(parts)}</svg>'
    )


class _Scale:
    """From 100% down to a round number below everything drawn. Its floats only place marks."""

    def __init__(self, points: Sequence[Point]) -> None:
        lowest = min(min(each.tally.at_least, Fraction(each.required)) for each in points)
        self.least_percent = max(0, (100 * lowest - 5) // 10 * 10)
        self._step = (_RIGHT - _LEFT) / len(points)

    def x(self, place: float) -> float:
        return round(_LEFT + (place + 0.5) * self._step, 1)

    def y(self, share: Fraction) -> float:
        return round(_TOP + (_BOTTOM - _TOP) * float(100 * (1 - share)) / (100 - self.least_percent), 1)


def _height(point: Point) -> Fraction:
    """What is unknown never pulls a mark below the threshold."""
    if point.outcome == "pass":
        return point.tally.at_least
    if point.outcome == "fail":
        return point.tally.at_most
    required = Fraction(point.required)
    return min(max(point.tally.at_least, required), point.tally.at_most) if point.tally.total else required


def _labels(points: Sequence[Point], scale: _Scale) -> list[str]:
    def text(words: str, x: float, y: float, anchor: str) -> str:
        return f'<text x="{x}" y="{y:.1f}" text-anchor="{anchor}">{escape(words)}</text>'

    required = points[-1].required
    return [
        text("100%", _LEFT - 3, _TOP + 3, "end"),
        text(f"{scale.least_percent}%", _LEFT - 3, _BOTTOM + 3, "end"),
        text(stated_percent(required), _RIGHT + 3, scale.y(Fraction(required)) + 3, "start"),
        *(text(points[at].label, scale.x(at), _HEIGHT - 3, "middle") for at in sorted({0, len(points) - 1})),
    ]
