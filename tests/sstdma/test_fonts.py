"""Names in any script are drawn with a font that has them, or else there is a warning."""

import io
from pathlib import Path

import matplotlib as mpl
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

import sstdma
from sstdma.output.plots import fonts

NAMES = ["서울", "北京"]


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Leaves only Matplotlib's own fonts, and installs others behind its back."""
    manager, folder = font_manager.fontManager, tmp_path / "fonts"
    own = [font for font in manager.ttflist if Path(font.fname).is_relative_to(mpl.get_data_path())]
    folder.mkdir()
    monkeypatch.setattr(manager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: map(str, folder.iterdir()))
    monkeypatch.setattr(fonts, "_warned", False)

    def forget():
        fonts._installed.cache_clear()
        fonts._fallbacks.cache_clear()

    def font(family, letters, weight=400):
        pen = TTGlyphPen(None)
        pen.moveTo((0, 0))
        pen.lineTo((900, 0))
        pen.lineTo((450, 700))
        pen.closePath()
        glyphs = dict.fromkeys([".notdef", "triangle"], pen.glyph())
        builder = FontBuilder(1000)
        builder.setupGlyphOrder(list(glyphs))
        builder.setupCharacterMap(dict.fromkeys(map(ord, letters), "triangle"))
        builder.setupGlyf(glyphs)
        builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
        builder.setupHorizontalHeader(ascent=800, descent=-200)
        builder.setupNameTable({"familyName": family, "styleName": "Regular", "psName": family})
        builder.setupOS2(usWeightClass=weight)
        builder.setupPost()
        builder.save(folder / f"{family}.ttf")

    (folder / "damaged.ttf").write_text("no font")
    forget()
    yield font
    forget()


def result(names):
    demand = {"matrix": [[0, 4], [3, 0]], "transmitters": names, "receivers": names}
    return sstdma.run({"demand": demand})


def warned(caplog):
    return [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]


def test_fonts_are_found_by_their_letters(install, caplog):
    install("Hangul", "서울")
    install("Hanzi", "北京", weight=500)
    install("Part", "北")
    install("Boxes", "서울北京\ufdd0")
    figure = result(NAMES).figure("demand")
    figure.savefig(io.BytesIO())
    for label in figure.axes[0].get_yticklabels():
        assert label.get_fontfamily() == ["DejaVu Sans", "Hangul", "Hanzi"]
    assert warned(caplog) == []


def test_letters_that_no_font_has_get_one_warning(install, caplog, recwarn, tmp_path):
    install("Korean", "서울")
    result(NAMES).save(tmp_path / "out")
    (message,) = warned(caplog)
    assert message.startswith("warning: figures show boxes")
    assert "such as 京;" in message
    assert "fonts-noto-cjk" in message
    assert not [each for each in recwarn if "Glyph" in str(each.message)]


def test_letters_of_the_house_font_need_no_search(install, caplog):
    result(["Tromsø", "Київ"]).figure("timeline").savefig(io.BytesIO())
    assert (warned(caplog), fonts._installed.cache_info().misses) == ([], 0)
