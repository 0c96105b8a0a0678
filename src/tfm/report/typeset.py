"""A study's labels, which are the only text of a user's in which $…$ is mathematics."""

import html
import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress

_DOLLAR = re.compile(r"(?<!\\)\$")  # one that is not escaped, and so opens or closes mathematics

# LaTeX's commands, as HTML shows them. Greek letters are looked up by their names in Unicode.
_SIGNS = {"times": "×", "le": "≤", "leq": "≤", "ge": "≥", "geq": "≥", "infty": "∞", "ell": "ℓ"}
_SIGNS |= {"pm": "±", "cdot": "·", "sqrt": "√", "Vert": "‖", "to": "→", "varepsilon": "ε"}
_ACCENTS = {"hat": "\u0302", "widehat": "\u0302", "tilde": "\u0303", "bar": "\u0304"}
_DROPPED = (",", ";", "!", "rm", "left", "right")  # these only set a space, a font or a size


class Typeset(str):
    r"""Text with mathematics between dollar signs. A dollar sign itself is \$."""

    @classmethod
    def joined(cls, parts: Iterable[str], joint: str = "") -> str:
        r"""Join texts like `str.join`, without turning a plain part's $ into mathematics.

        The result is a `Typeset` if some part is one, and otherwise a plain string.

        Examples
        --------
        >>> print(Typeset.joined([Typeset("$x^2$"), "in US$"], " "))
        $x^2$ in US\$
        """
        texts = list(parts)
        if not any(isinstance(text, cls) for text in texts):
            return joint.join(texts)
        escaped = (text if isinstance(text, cls) else text.replace("$", r"\$") for text in texts)
        return cls(joint.join(escaped))

    def rendered(self, text: Callable[[str], str], math: Callable[[str], str]) -> str:
        """Convert the label to another format, by one function for words and one for mathematics.

        Parameters
        ----------
        text : callable
            Converts each stretch of plain text. It does not get the spaces at the stretch's ends,
            which are kept.
        math : callable
            Converts each stretch of mathematics, which it gets without the dollar signs.

        Examples
        --------
        >>> Typeset("error of $x$").rendered(str.upper, "<{}>".format)
        'ERROR OF <x>'
        """
        converted = []
        for place, piece in enumerate(_DOLLAR.split(self)):
            words = piece.strip()
            if place % 2 == 1:  # every second piece lies between two dollar signs
                converted.append(math(piece))
            elif words:
                converted.append(piece.replace(words, text(words.replace(r"\$", "$")), 1))
            else:
                converted.append(piece)
        return "".join(converted)

    def check(self) -> None:
        """Raise a `ValueError` if the label has an unpaired $, or Matplotlib cannot typeset it."""
        dollars = len(_DOLLAR.findall(self))
        if dollars % 2 == 1:
            raise ValueError(r"has a $ without its partner; for a dollar sign write \$")
        if dollars:
            from matplotlib.mathtext import MathTextParser

            try:
                MathTextParser("path").parse(self)
            except ValueError as error:
                reason = str(error).strip().splitlines()[-1]
                raise ValueError(f"Matplotlib cannot typeset its mathematics: {reason}") from None


def math_in_html(math: str) -> str:
    r"""Convert LaTeX's mathematics to italic HTML, nearly enough for a label.

    It knows Greek letters, common signs, accents, fractions, subscripts and superscripts.

    Examples
    --------
    >>> math_in_html(r"\Lambda_{1}^2 \le \frac{\lambda}{T}")
    '<i>Λ<sub>1</sub><sup>2</sup> ≤ (λ)/(T)</i>'
    """
    text = re.sub(r"\\([A-Za-z]+|.)", lambda found: _command_as_text(found[1]), html.escape(math))
    for name, accent in _ACCENTS.items():
        text = re.sub(rf"\\{name} *\{{?(\w)\}}?", rf"\1{accent}", text)
    text = re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", r"(\1)/(\2)", text)
    for mark, tag in (("_", "sub"), (r"\^", "sup")):
        # A script is a group in braces, or one character, which may have become an HTML entity.
        text = re.sub(rf"{mark}(?:\{{([^{{}}]*)\}}|(&\w+;|.))", rf"<{tag}>\1\2</{tag}>", text)
    return "<i>" + re.sub("[{}]", "", text) + "</i>"


def _command_as_text(name: str) -> str:
    """Return the Unicode sign for a LaTeX command's name, or the name itself if none is known.

    Accents and fractions stay commands, as they need their arguments. Spaces and fonts vanish.
    """
    if name in _ACCENTS or name == "frac":
        return "\\" + name
    if name in _DROPPED or name.startswith(("math", "text")):
        return ""
    case = "CAPITAL" if name[0].isupper() else "SMALL"
    letter = name.upper().replace("LAMBDA", "LAMDA")  # as Unicode spells it
    with suppress(KeyError):
        return unicodedata.lookup(f"GREEK {case} LETTER {letter}")
    return _SIGNS.get(name, name)
