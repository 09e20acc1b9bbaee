"""Which installed fonts draw a text, and a sentence on the letters that none of them has.

Matplotlib is imported only when a text needs looking into.
"""

import threading
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, lru_cache
from typing import TYPE_CHECKING

from ammi_core._util.errors import listing
from ammi_core.figures.drawing.chart import Chart, HeatMap, Points, Text

if TYPE_CHECKING:
    from matplotlib.font_manager import FontEntry

# Matplotlib's settings and font caches belong to the whole process.
MATPLOTLIB_LOCK = threading.RLock()
LATIN_FONTS = ("Arial", "Helvetica", "Liberation Sans", "Arimo")  # the first that is installed
BUNDLED_FONT = "DejaVu Sans"  # comes with Matplotlib
# Tried after a script's Noto font and before all others: those of Windows, then of macOS.
SYSTEM_FONTS = (
    *("Segoe UI", "Nirmala UI", "Leelawadee UI", "Ebrima", "Microsoft YaHei", "Malgun Gothic"),
    *("Geeza Pro", "Kohinoor Devanagari", "Thonburi", "Kefa", "PingFang SC", "Arial Unicode MS"),
)
# By the first word of a letter's Unicode name: the script's usual name, and its Noto font.
SCRIPTS = {
    "CJK": ("Chinese", "Noto Sans CJK SC"),
    "HIRAGANA": ("Japanese", "Noto Sans CJK JP"),
    "KATAKANA": ("Japanese", "Noto Sans CJK JP"),
    "HANGUL": ("Korean", "Noto Sans CJK KR"),
    "ETHIOPIC": ("Ethiopic (Amharic)", "Noto Sans Ethiopic"),
} | {
    script.upper(): (script, f"Noto Sans {script}")
    for script in (
        *("Arabic", "Armenian", "Bengali", "Devanagari", "Georgian", "Gujarati", "Gurmukhi"),
        *("Hebrew", "Kannada", "Khmer", "Lao", "Malayalam", "Myanmar", "Oriya", "Sinhala"),
        *("Tamil", "Telugu", "Thai"),
    )
}
OTHER_SCRIPT = "", "Noto Sans"


def chart_texts(chart: Chart) -> list[str]:
    """Every text that a file of the chart can hold."""
    texts = [chart.title, chart.caption, *chart.warnings]
    for axis in (chart.x, chart.y):
        texts += [axis.title, *axis.categories, *(text for _, text in axis.ticks or ())]
    for layer in chart.layers:
        texts.append(layer.name)
        if isinstance(layer, Points):
            names = zip(layer.ids, layer.zoom_labels, strict=False)
            texts += [*layer.labels, *(name for id, name in names if id in chart.moved_labels)]
        elif isinstance(layer, Text | HeatMap):
            texts.append(layer.text if isinstance(layer, Text) else layer.title)
    return texts


def font_families(texts: Iterable[str]) -> tuple[str, ...]:
    """Installed fonts that between them draw the texts, in the order to try them."""
    return _choose_fonts(_special_letters(texts))[0]


def missing_font_note(texts: Iterable[str]) -> str:
    """Says which font to install if PNG and PDF files cannot show these texts; else ""."""
    letters = _special_letters(texts)
    missing = _choose_fonts(letters)[1] if letters else ""
    if not missing:
        return ""
    scripts = dict(map(_script, missing))
    codes = [f"U+{ord(letter):04X}" for letter in missing if _script(letter) == OTHER_SCRIPT]
    lacking = [f"{name} letters" for name in scripts if name] + codes
    fonts = [font for name, font in scripts.items() if name] + ["one that has them"] * bool(codes)
    return (
        f"No installed font has {listing(lacking)}, so PNG and PDF figures show boxes for them. "
        f"Install {listing(fonts)} on the computer that runs AMMI Workbench and start it again, "
        "or save the figure as SVG."
    )


def all_truetype(families: Iterable[str]) -> bool:
    """Whether none of these fonts has PostScript outlines, as Noto's Chinese fonts do."""
    from matplotlib.ft2font import FT2Font

    with MATPLOTLIB_LOCK:
        faces = _regular_faces()
        fonts = (FT2Font(faces[name].fname, face_index=faces[name].index) for name in families)
        # Only TrueType outlines are counted in this table.
        return all((font.get_sfnt_table("maxp") or {"maxPoints": 0})["maxPoints"] for font in fonts)


def has_italics(text: str) -> bool:
    """Whether the text is in a script that italic fonts cover: Latin, Greek or Cyrillic."""
    names = (unicodedata.name(letter, "") for letter in text if letter.isalpha())
    return all(name.startswith(("LATIN", "GREEK", "CYRILLIC")) for name in names)


def left_to_right(sentence: str) -> str:
    """An English sentence keeps its direction even if it starts with an Arabic or Hebrew name."""
    directions = {unicodedata.bidirectional(letter) for letter in sentence}
    return f"\u200e{sentence}" if "L" in directions and directions & {"R", "AL"} else sentence


def _special_letters(texts: Iterable[str]) -> str:
    """The visible characters beyond those of Western European languages, each once."""
    letters = (letter for letter in set("".join(texts)) if ord(letter) > 0x17F)
    hidden = ("Cc", "Cf", "Zl", "Zp")
    return "".join(sorted(one for one in letters if unicodedata.category(one) not in hidden))


def _script(letter: str) -> tuple[str, str]:
    first_word = unicodedata.name(letter, "?").replace("-", " ").split()[0]
    return SCRIPTS.get(first_word, OTHER_SCRIPT)


@lru_cache(64)
def _choose_fonts(letters: str) -> tuple[tuple[str, ...], str]:
    """The font families for these letters, and the letters that no installed font has."""
    with MATPLOTLIB_LOCK:
        faces = _regular_faces()
        families = [*[name for name in LATIN_FONTS if name in faces][:1], BUNDLED_FONT]
        missing: set[str] = set()
        for script in dict.fromkeys(map(_script, letters)):
            lacking = {letter for letter in letters if _script(letter) == script}
            for name in families:
                lacking -= _letters_in(faces[name], lacking)
            if lacking:
                _add_new_fonts()
                faces = _regular_faces()
            for name in (script[1], *SYSTEM_FONTS, *sorted(faces)):
                if lacking and name in faces and (found := _letters_in(faces[name], lacking)):
                    families.append(name)
                    lacking -= found
            missing |= lacking
    return tuple(families), "".join(sorted(missing))


def _regular_faces() -> dict[str, "FontEntry"]:
    """Each family's upright face of normal weight, or the nearest to it."""
    from matplotlib.font_manager import fontManager, weight_dict

    def distance(face: "FontEntry") -> tuple[bool, bool, int]:
        weight = weight_dict.get(str(face.weight)) or int(face.weight)
        return face.style != "normal", face.stretch != "normal", abs(weight - 400)

    faces = sorted(fontManager.ttflist, key=distance, reverse=True)
    # A font of last resort has every letter, as a box.
    return {face.name: face for face in faces if "lastresort" not in _squeezed(face.name)}


def _squeezed(name: str) -> str:
    return name.lower().replace(" ", "")


def _letters_in(face: "FontEntry", letters: set[str]) -> set[str]:
    from matplotlib.ft2font import FT2Font

    with suppress(OSError, RuntimeError):  # removed since Matplotlib listed it, or damaged
        font = FT2Font(face.fname, face_index=face.index)
        return {letter for letter in letters if font.get_char_index(ord(letter))}
    return set()


@cache
def _add_new_fonts() -> None:
    """Matplotlib lists fonts on its first run ever, and so misses those installed later."""
    from matplotlib.font_manager import findSystemFonts, fontManager

    for path in sorted(set(findSystemFonts()) - {face.fname for face in fontManager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):  # such as a font of coloured pictures
            fontManager.addfont(path)
