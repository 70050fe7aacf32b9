"""The race's bounds against time, as a small SVG with one panel a case."""

import math

COLOURS = {"Novomodelo": "#8a8f98", "Headwater": "#1769aa", "Headwater, HiGHS": "#d97b29"}
WIDTH, HEIGHT, LEFT, TOP, SPAN, DEPTH = 430, 300, 50, 50, 360, 205
DECADES = range(-1, 4)


def write_plot(file, runs):
    panels = [
        f'<g transform="translate({k * WIDTH})">{_panel(name, found)}</g>'
        for k, (name, found) in enumerate(runs.items())
    ]
    legend = [
        _text(LEFT + 110 * k, 18, label, f'fill="{colour}" font-weight="bold"')
        for k, (label, colour) in enumerate(COLOURS.items())
    ]
    file.write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH * len(runs)} {HEIGHT}" '
        'font-family="sans-serif" font-size="12"><rect width="100%" height="100%" fill="white"/>\n'
        + "\n".join(legend + panels)
        + "\n</svg>\n"
    )


def _panel(name, found):
    bounds = [bound / 1e9 for own in found.values() for run in own for bound in run["bounds"]]
    step = 20 if max(bounds) > 50 else 5
    low, high = step * math.floor(min(bounds) / step), step * math.ceil(max(bounds) / step)

    def x(seconds):
        return LEFT + SPAN * (max(math.log10(seconds), DECADES[0]) - DECADES[0]) / (
            len(DECADES) - 1
        )

    def y(billions):
        return TOP + DEPTH * (high - billions) / (high - low)

    parts = [_text(LEFT, TOP - 10, f"{name}: lower bound, billions")]
    parts.append(_text(LEFT + SPAN / 2, HEIGHT - 8, "seconds of training", 'text-anchor="middle"'))
    for level in range(low, high + 1, step):
        parts.append(f'<path d="M{LEFT} {y(level):.0f}h{SPAN}" stroke="#e3e5e8"/>')
        parts.append(_text(LEFT - 6, y(level) + 4, level, 'text-anchor="end"'))
    for seconds in (10**decade for decade in DECADES):
        parts.append(f'<path d="M{x(seconds):.0f} {TOP}v{DEPTH}" stroke="#e3e5e8"/>')
        parts.append(_text(x(seconds), TOP + DEPTH + 16, f"{seconds:g}", 'text-anchor="middle"'))
    for label, own in found.items():
        for run in own:
            pairs = zip(run["seconds"], run["bounds"], strict=True)
            points = list(dict.fromkeys(f"{x(s):.0f},{y(b / 1e9):.0f}" for s, b in pairs))
            stroke = f'fill="none" stroke="{COLOURS[label]}" stroke-linecap="round"'
            parts.append(f'<polyline points="{" ".join(points)}" {stroke} stroke-width="1.5"/>')
            parts.append(f'<path d="M{points[-1]}h0" {stroke} stroke-width="7"/>')
    return "\n".join(parts)


def _text(x, y, text, style=""):
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{text}</text>'
