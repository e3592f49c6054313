"""Draws each side's time, as a share of the native key's, in an SVG bar chart."""

from html import escape

from side import FKMYSQL, MARIADB, NATIVE, NO_KEY

COLOURS = {NO_KEY: "#c9ced4", NATIVE: "#6b7785", FKMYSQL: "#0072b2", MARIADB: "#e69f00"}
WIDTH, LEFT, LONGEST_BAR, BAR_HEIGHT, GAP = 800, 280, 400, 13, 12


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{escape(words)}</text>'


def draw(ratios: dict[str, dict[str, float]]) -> str:
    unit = LONGEST_BAR / max(share for shares in ratios.values() for share in shares.values())
    parts = [text(16, 26, "Time, where a native key takes 1.00. Shorter is faster.", 'font-size="15"')]
    y = 46
    for title, shares in ratios.items():
        parts.append(text(LEFT - 10, y + len(shares) * BAR_HEIGHT / 2 + 4, title, 'text-anchor="end" font-size="12"'))
        for side, share in shares.items():
            size = f'width="{share * unit:.0f}" height="{BAR_HEIGHT - 2}"'
            parts.append(f'<rect x="{LEFT}" y="{y}" {size} fill="{COLOURS[side]}"/>')
            weight = 'font-weight="bold"' if side == FKMYSQL else ""
            parts.append(text(LEFT + share * unit + 5, y + 9, f"{share:.2f} {side}", weight))
            y += BAR_HEIGHT
        y += GAP
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{y}" font-family="sans-serif" font-size="10">'
    )
    return "\n".join([head, '<rect width="100%" height="100%" fill="white"/>', *parts, "</svg>\n"])
