"""Fonts for Typst: its own, and the system's for any script that those lack."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

import typst

from keycomp.engine.wording import listed

_CJK = ("Noto Sans CJK", "fonts-noto-cjk")
# By the first word of a character's name in Unicode: the script, a font and its Debian package.
_SCRIPTS = {
    "CJK": ("Chinese", *_CJK),
    "HANGUL": ("Korean", *_CJK),
    "HIRAGANA": ("Japanese", *_CJK),
    "KATAKANA": ("Japanese", *_CJK),
    "THAI": ("Thai", "Loma", "fonts-tlwg-loma-otf"),
}
_PROBE = b"#set document(date: datetime(year: 2000, month: 1, day: 1))\n#sys.inputs.text"


@dataclass(frozen=True)
class Choice:
    fonts: typst.Fonts
    # The characters that none of them has.
    missing: frozenset[str] = frozenset()

    @property
    def notice(self) -> str:
        """Which font to install, if any is needed."""
        if not self.missing:
            return ""
        names = {unicodedata.name(letter, "?").split()[0] for letter in self.missing}
        known = sorted({_SCRIPTS[name] for name in names if name in _SCRIPTS})
        if not known:
            code = f"U+{ord(min(self.missing)):04X}"
            return f"Some characters print as boxes. keycomp’s computer needs a font with {code}."
        scripts = listed(dict.fromkeys(script for script, _, _ in known))
        fonts = listed(dict.fromkeys(f"{font} ({package})" for _, font, package in known))
        return f"{scripts} characters print as boxes. keycomp’s computer needs {fonts}."


def for_text(texts: Iterable[str]) -> Choice:
    """The system's fonts are read only if they are needed, which takes a tenth of a second."""
    letters = {c for c in set().union(*texts) if not c.isascii() and c.isprintable()}
    own = typst.Fonts(include_system_fonts=False)
    if not (lacking := _lacking(sorted(letters), own)):
        return Choice(own)
    every = typst.Fonts()
    return Choice(every, frozenset(_lacking(lacking, every)))


def _lacking(letters: list[str], fonts: typst.Fonts) -> list[str]:
    """PDF/A forbids a box in place of a character, so Typst refuses to set one."""
    try:
        inputs = {"text": " ".join(letters)}
        typst.compile(_PROBE, sys_inputs=inputs, font_paths=fonts, pdf_standards=["a-2b"])
    except typst.TypstError:
        if len(letters) < 2:
            return letters
        half = len(letters) // 2
        return _lacking(letters[:half], fonts) + _lacking(letters[half:], fonts)
    return []
