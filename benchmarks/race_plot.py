"""The race's bounds and policy costs against time, as a small SVG with one panel a case."""

import math

COLOURS = {"Novomodelo": "#6b7078", "Headwater": "#1769aa"}
WIDTH, HEIGHT, LEFT, TOP, SPAN, DEPTH = 430, 300, 50, 50, 360, 205
DECADES = range(-1, 4)


def write_plot(file, runs):
    """`runs` has (seconds, bound, cost) for each case, program and length of training."""
    panels = [
        f'<g transform="translate({k * WIDTH})">{_panel(name, found)}</g>'
        for k, (name, found) in enumerate(runs.items())
    ]
    legend = [
        _text(LEFT + 100 * k, 18, label, f'fill="{colour}" font-weight="bold"')
        for k, (label, colour) in enumerate(COLOURS.items())
    ]
    legend.append(_text(LEFT + 200, 18, "Solid: the policy's cost. Dashed: the lower bound."))
    file.write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH * len(runs)} {HEIGHT}" '
        'font-family="sans-serif" font-size="12"><rect width="100%" height="100%" fill="white"/>\n'
        + "\n".join(legend + panels)
        + "\n</svg>\n"
    )


def _panel(name, found):
    amounts = [amount / 1e9 for own in found.values() for point in own for amount in point[1:]]
    step = 20 if max(amounts) - min(amounts) > 80 else 10
    low, high = step * math.floor(min(amounts) / step), step * math.ceil(max(amounts) / step)

    def x(seconds):
        decades = max(math.log10(seconds), DECADES[0]) - DECADES[0]
        return LEFT + SPAN * decades / (len(DECADES) - 1)

    def y(billions):
        return TOP + DEPTH * (high - billions) / (high - low)

    parts = [_text(LEFT, TOP - 10, f"{name}, billions")]
    parts.append(_text(LEFT + SPAN / 2, HEIGHT - 8, "seconds of training", 'text-anchor="middle"'))
    for level in range(low, high + 1, step):
        parts.append(f'<path d="M{LEFT} {y(level):.0f}h{SPAN}" stroke="#e3e5e8"/>')
        parts.append(_text(LEFT - 6, y(level) + 4, level, 'text-anchor="end"'))
    for seconds in (10**decade for decade in DECADES):
        parts.append(f'<path d="M{x(seconds):.0f} {TOP}v{DEPTH}" stroke="#e3e5e8"/>')
        parts.append(_text(x(seconds), TOP + DEPTH + 16, f"{seconds:g}", 'text-anchor="middle"'))
    for label, own in found.items():
        stroke = f'fill="none" stroke="{COLOURS[label]}" stroke-linecap="round"'
        for column, dashes in ((1, ' stroke-dasharray="4 4"'), (2, "")):
            points = [f"{x(point[0]):.0f},{y(point[column] / 1e9):.0f}" for point in own]
            parts.append(f'<polyline points="{" ".join(points)}" {stroke}{dashes}/>')
            parts.append(f'<path d="M{"h0M".join(points)}h0" {stroke} stroke-width="5"/>')
    return "\n".join(parts)


def _text(x, y, text, style=""):
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{text}</text>'
