"""A study's labels, which are the only text of a user's in which $…$ is mathematics."""

import html
import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress

_DOLLAR = re.compile(r"(?<!\\)\$")
_SIGNS = {"times": "×", "le": "≤", "leq": "≤", "ge": "≥", "geq": "≥", "infty": "∞", "ell": "ℓ"}
_SIGNS |= {"pm": "±", "cdot": "·", "sqrt": "√", "Vert": "‖", "to": "→", "varepsilon": "ε"}
_ACCENTS = {"hat": "\u0302", "widehat": "\u0302", "tilde": "\u0303", "bar": "\u0304"}


class Typeset(str):
    r"""Text with mathematics between dollar signs. A dollar sign itself is \$."""

    @classmethod
    def joined(cls, parts: Iterable[str], joint: str = "") -> str:
        """Plain parts stay plain. If all are, so is the result."""
        texts = list(parts)
        if not any(isinstance(text, cls) for text in texts):
            return joint.join(texts)
        return cls(joint.join(t if isinstance(t, cls) else t.replace("$", r"\$") for t in texts))

    def rendered(self, text: Callable[[str], str], math: Callable[[str], str]) -> str:
        """``text`` gets each stretch of plain text, without the spaces at its ends."""
        pieces = _DOLLAR.split(self)
        for i, piece in enumerate(pieces):
            if i % 2:
                pieces[i] = math(piece)
            elif words := piece.strip():
                pieces[i] = piece.replace(words, text(words.replace(r"\$", "$")), 1)
        return "".join(pieces)

    def check(self) -> None:
        """Raise a `ValueError` unless figures can draw it."""
        if len(pieces := _DOLLAR.split(self)) % 2 == 0:
            raise ValueError(r"has a $ without its partner; for a dollar sign write \$")
        if len(pieces) > 1:
            from matplotlib.mathtext import MathTextParser

            try:
                MathTextParser("path").parse(self)
            except ValueError as error:
                reason = str(error).strip().splitlines()[-1]
                raise ValueError(f"Matplotlib cannot typeset its mathematics: {reason}") from None


def math_in_html(math: str) -> str:
    """Near enough for a label: letters, common signs, accents, subscripts and superscripts."""
    text = re.sub(r"\\([A-Za-z]+|.)", lambda found: _sign(found[1]), html.escape(math))
    for name, accent in _ACCENTS.items():
        text = re.sub(rf"\\{name} *\{{?(\w)\}}?", rf"\1{accent}", text)
    text = re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", r"(\1)/(\2)", text)
    for mark, tag in (("_", "sub"), (r"\^", "sup")):
        text = re.sub(rf"{mark}(?:\{{([^{{}}]*)\}}|(&\w+;|.))", rf"<{tag}>\1\2</{tag}>", text)
    return "<i>" + re.sub("[{}]", "", text) + "</i>"


def _sign(name: str) -> str:
    if name in _ACCENTS or name == "frac":
        return "\\" + name
    if name in (",", ";", "!", "rm", "left", "right") or name.startswith(("math", "text")):
        return ""
    with suppress(KeyError):
        case = "CAPITAL" if name[0].isupper() else "SMALL"
        return unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")
    return _SIGNS.get(name, name)
