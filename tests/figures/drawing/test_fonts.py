from dataclasses import replace

import pytest
from matplotlib.font_manager import FontProperties, fontManager, get_font
from matplotlib.ft2font import LoadFlags

from ammi_core import figures as f
from ammi_core.figures.drawing import fonts
from tests.figures.samples import random_table, view_of
from tests.shared import unavailable

NAMES = ["قمح الشام", "ጤፍ ቁንጮ", "ข้าวหอมมะลิ", "पूसा किरण", "扬麦158", "Безостая 1"]


@pytest.fixture
def noto():
    if note := f.missing_font_note(NAMES):
        unavailable(note)


def glyphs(text):
    """From left to right: each glyph's number, and the first letter that it stands for."""
    properties = FontProperties(family=list(fonts.font_families([text])))
    font = get_font(fontManager._find_fonts_by_props(properties))
    items = font._layout(text, LoadFlags.NO_HINTING)
    return [(item.glyph_index, item.char[:1]) for item in items]


@pytest.mark.usefixtures("noto")
def test_six_scripts_are_drawn_with_their_own_fonts():
    chart = view_of(random_table(0, 6, 6), "ammi2")
    points = [layer for layer in chart.layers if isinstance(layer, f.Points)]
    upright, italic = (replace(layer, labels=NAMES) for layer in points[-2:])
    chart = replace(chart, layers=[replace(upright, labels=NAMES[: len(upright.x)]), italic])
    pdf = f.to_file(chart, "pdf")
    assert b"LastResort" not in pdf  # the font of Matplotlib's boxes
    assert b"/Type3" in pdf or fonts.all_truetype(fonts.font_families(NAMES))
    svg = f.to_file(chart, "svg").decode()
    assert all(f">{name}<" in svg for name in NAMES)


@pytest.mark.usefixtures("noto")
def test_arabic_is_joined_and_runs_leftwards_and_a_devanagari_vowel_goes_first():
    word = glyphs("قمح")
    assert [letter for _, letter in word] == list("حمق")
    assert word[1][0] != glyphs("م")[0][0]
    assert glyphs("कि")[1][0] == glyphs("क")[0][0]


def test_a_missing_font_is_named(monkeypatch):
    bundled = {fonts.BUNDLED_FONT: fonts._regular_faces()[fonts.BUNDLED_FONT]}
    monkeypatch.setattr(fonts, "_regular_faces", lambda: bundled)
    monkeypatch.setattr(fonts, "_choose_fonts", fonts._choose_fonts.__wrapped__)
    note = f.missing_font_note(["ข้าว", "ጤፍ", "Безостая", "قمح"])
    assert "has Thai letters and Ethiopic (Amharic) letters, so" in note
    assert "Install Noto Sans Thai and Noto Sans Ethiopic on" in note
    assert f.missing_font_note(["Müller", "Безостая", "a\u200db"]) == ""
