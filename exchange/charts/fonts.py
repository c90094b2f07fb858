"""Two fonts that are installed with Moodline, so that a chart needs none from the system."""

from functools import cache
from importlib.metadata import distribution
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

_FILES = (
    str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")),
    # Every regional build holds both Chinese scripts and Korean. A text's language chooses the letter forms.
    # Its package is one person's, so it is pinned, and only the font is read: none of its code runs.
    str(
        distribution("noto-cjk-sans-jp-regular").locate_file(
            "noto_cjk_sans_jp_regular/NotoSansCJKjp-Regular.otf"
        )
    ),
)


@cache
def families() -> list[str]:
    for path in _FILES:
        font_manager.fontManager.addfont(path)
    return [FT2Font(path).family_name for path in _FILES]


def can_draw(text: str) -> bool:
    return all(ord(letter) in _covered() for letter in text if letter != "\n")


def drawable(text: str) -> str:
    """For a name that a clinic wrote, which has no English to fall back to."""
    return "".join(letter if can_draw(letter) else "?" for letter in text)


@cache
def _covered() -> frozenset[int]:
    return frozenset(code for path in _FILES for code in FT2Font(path).get_charmap())
