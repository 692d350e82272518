"""Icons, colour maps and colours for the Pieslice window. Private."""

from importlib.resources import files

COLOUR_MAPS = {
    "grey": ("#ffffff", "#000000"),
    "blue-red": ("#10307a", "#4f8fd0", "#f8f8f6", "#d9604c", "#7a0c18"),
    "brown-black": ("#7a3b00", "#e0a050", "#fbfaf5", "#808080", "#000000"),
}
"""Evenly spaced stops, from the most negative amplitude to the most positive."""

THEMES = {
    "light": {
        "window": "#f1f2f4", "base": "#ffffff", "button": "#fafafb", "text": "#1c2028",
        "faint": "#666d79", "line": "#c9cdd4", "accent": "#1f66c1", "plot": "#ffffff",
        "warning": "#fff1c9", "error": "#fbdcd9", "note": "#dfecfb", "wrong": "#b3261e",
        "tick box": "#ffffff",
    },
    "dark": {
        "window": "#25282e", "base": "#1a1c21", "button": "#33373f", "text": "#e4e6ea",
        "faint": "#9aa1ad", "line": "#464b55", "accent": "#4d94ee", "plot": "#1a1c21",
        "warning": "#4d4017", "error": "#5a2824", "note": "#1f3a5a", "wrong": "#ff8d85",
        "tick box": "#4c525d",
    },
}  # fmt: skip

MARKS = {
    "zone": "#22e0ff", "protect": "#63f06a", "ruler": "#ff3fa4", "region": "#ff9500",
    "window": "#00a9d6", "guide": "#ffffff",
}  # fmt: skip
"""What is drawn over the data. The same in both themes, since the data's colours are."""

LINES = ("#2a7fd4", "#e8890c", "#27a35a", "#9a5fd0", "#c9a400", "#17a8b5")
"""Receiver lines on a map, in turn."""


def icon_svg(name: str, colour: str) -> bytes:
    """An icon, drawn in `colour`."""
    drawing = (files(__name__) / "icons" / f"{name}.svg").read_text(encoding="utf-8")
    return drawing.replace("currentColor", colour).encode()
