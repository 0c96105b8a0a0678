"""Escaping text for Markdown, LaTeX and CSV, so that a user's name is shown and never obeyed."""

import re
import unicodedata

_LATEX_ESCAPES = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # At the start of a row, the \\ that ends the row above would take these for its arguments.
    "[": "{[}",
    "*": "{*}",
    "†": r"\dag{}",
    "×": r"$\times$",
    "−": "$-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
}
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"  # the letters for which LaTeX has a command
_SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉"

# A spreadsheet runs text that begins with one of these signs, unless it is just a signed number.
_FORMULA = re.compile(r"[=@\t\r]|[+-](?![\d.]+(e[+-]?\d+)?$)")


def csv_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    Examples
    --------
    >>> print(csv_text("=1+1"), csv_text("-2"))
    '=1+1 -2
    """
    return "'" + text if _FORMULA.match(text) else text


def markdown_text(text: str) -> str:
    r"""Escape text for Markdown, and put it on one line.

    Examples
    --------
    >>> print(markdown_text("a_b | <i> < 1"))
    a\_b \| \<i> < 1
    """
    return re.sub(r"[\\`*_\[\]|$~&#]|<(?! )", r"\\\g<0>", " ".join(text.split()))


def markdown_math(math: str) -> str:
    """Put LaTeX's mathematics between dollar signs, in a form that a Markdown table can hold."""
    # A bar would end the cell, and a < could open a tag.
    safe = math.replace(r"\|", r"\Vert ").replace("|", r"\vert ").replace("<", r"\lt ")
    return f"${safe.strip()}$"


def latex_text(text: str) -> str:
    r"""Escape text for pdfLaTeX, and put it on one line.

    Examples
    --------
    >>> print(latex_text("5% of λ₁ ≤ Λ"))
    5\% of $\lambda$$_1$ $\le$ $\Lambda$
    """
    one_line = " ".join(text.split())
    return "".join(_LATEX_ESCAPES.get(letter) or _latex_letter(letter) for letter in one_line)


def latex_math(math: str) -> str:
    r"""Put mathematics between dollar signs, with its Greek letters, %, # and & fit for pdfLaTeX.

    Examples
    --------
    >>> print(latex_math("λ < 5%"))
    ${\lambda} < 5\%$
    """
    spelled = "".join(
        letter if letter.isascii() else "{" + _latex_letter(letter).strip("$") + "}"
        for letter in math
    )
    return "$" + re.sub(r"(?<!\\)[%#&]", r"\\\g<0>", spelled) + "$"


def _latex_letter(letter: str) -> str:
    """Write a Greek letter or a subscript digit as mathematics, and leave any other as it is.

    pdfLaTeX has neither in text.
    """
    if letter in _GREEK:
        name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
        command = name.capitalize() if letter.isupper() else name
        return f"$\\{command}$"
    if letter in _SUBSCRIPTS:
        return f"$_{unicodedata.digit(letter)}$"
    return letter
