"""Printed mathematics as a list of signs. As in print, each letter is a name, with its subscript and accent."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from epiproof._formats.epi.cleaning import GREEK, plain_character
from epiproof._formats.papers.layout import GROUP, UNPRINTED, words

MAX_NESTING = 40
Kind: TypeAlias = Literal[
    "name", "number", "operator", "relation", "open", "close", "function", "fraction", "power",
    "comma", "gap", "row", "prose", "other",
]  # fmt: skip


@dataclass(frozen=True)
class Sign:
    kind: Kind
    text: str = ""
    offset: int = 0
    spaced: bool = False  # whether a space stands before it
    below: str = ""  # of a name
    above: Signs = ()  # of a name, where it may be a power or a label; the exponent of a power; a numerator
    under: Signs = ()  # a denominator
    marks: tuple[str, ...] = ()  # of a name: dot, bar, prime, star and so on
    style: Literal["", "script", "word"] = ""


Signs: TypeAlias = tuple[Sign, ...]
_ONE = Sign("number", "1")

_PIECE = re.compile(
    r"\\(?:begin|end)\{[^{}]*\}|\\[A-Za-z]+|\\\\(?:\*?\s*\[[-\d. ]+[a-z]{2}\])?|\\.|:=|<=|>=|\s+|-{2,3}|\.{2,}"
    r"|(?:[1-9]\d{0,2}(?:(?:\\[, ]|[ ~\u00a0\u2009\u202f])\d{3}(?!\d))+|\d+|(?<![\w)}.])\.\d+)(?:(?:[.,]|\{[,.]\})\d+)*"
    r"(?:[eE][-+−]?\d+(?![A-Za-z\\_.]))?|(?<![A-Za-z])(?:exp|sin|cos|ln|log|tanh|min|max)(?=\s*(?:[({\[\u2061]|\\left))|.",
    re.DOTALL | re.ASCII,
)


def _table(**meanings: str) -> dict[str, str]:
    return {name: meaning for meaning, names in meanings.items() for name in names.split()}


_PLAIN = {
    rf"\{name}": sign
    for sign, names in {
        "*": "cdot times ast star bullet",
        "/": "div slash",
        "=": "approx simeq equiv coloneqq triangleq doteq cong approxeq",
        "<=": "le leq leqslant",
        ">=": "ge geq geqslant",
        "<": "lt ll",
        ">": "gt gg",
        "∈": "in ne neq sim propto to rightarrow mapsto",
        "±": "pm",
        "'": "prime",
        "%": "% percent",
        "(": "{ lbrace lbrack lparen",
        ")": "} rbrace rbrack rparen",
        "⟨": "langle",
        "⟩": "rangle",
        "∂": "partial",
        "d": "dd diff dif ud mathd",
        "l": "ell",
        "_": "_",
        "ℛ": "Re",
        "&": "quad qquad hfill enspace ldots dots cdots",
        ";": "eqno leqno implies iff Rightarrow Leftrightarrow Longrightarrow Longleftrightarrow forall therefore",
        " ": "displaystyle textstyle scriptstyle "
        "nonumber notag big Big bigg Bigg bigl bigr Bigl Bigr biggl biggr Biggl "
        "Biggr allowbreak limits nolimits rm it bf sf em tiny scriptsize footnotesize small normalsize large Large "
        "centering raggedright xspace relax protect strut mathstrut thinspace medskip smallskip bigskip noindent hline "
        "displaybreak boldmath bfseries itshape IEEEyesnumber IEEEnonumber IEEEyessubnumber , ; : ! > / ( ) [ ]",
    }.items()
    for name in names.split()
} | {
    ":=": "=",
    "~": " ",
    "$": " ",
    "--": "-",
    "---": "-",
    "[": "(",
    "]": ")",
    "…": "&",
    "\t": "&",
    "\\ ": " ",
    "\\\n": " ",
}
_LETTERS = {rf"\{prefix}{name}": name for name in GREEK.values() for prefix in ("", "up", "text")} | GREEK
_LETTERS |= {rf"\var{name}": f"var{name}" if name.islower() else name for name in GREEK.values()}
_LETTERS |= {"ϑ": "vartheta", "ϕ": "phi", "φ": "varphi", "ϵ": "epsilon", "ε": "varepsilon", "ϱ": "varrho", "ϖ": "varpi"}
_LETTERS |= {"𝜗": "vartheta", "𝜙": "phi", "𝜖": "epsilon", "𝜚": "varrho", "𝜛": "varpi"}
_KINDS: dict[str, Kind] = {"(": "open", ")": "close", ",": "comma", ";": "comma", "&": "gap"}
_KINDS |= dict.fromkeys(("+", "-", "*", "/", "%", "."), "operator")
_KINDS |= dict.fromkeys(("=", "<", ">", "<=", ">=", "∈", "!=", "->"), "relation")
_FUNCTIONS = {"exp", "log", "ln", "sin", "cos", "tanh", "min", "max"}
_ACCENTS = _table(dot="dot", bar="bar overline", hat="hat widehat", tilde="tilde widetilde", ddot="ddot", vec="vec")
_COMBINING = {"\u0307": "dot", "\u0304": "bar", "\u0305": "bar", "\u0302": "hat", "\u0303": "tilde"}
_COMMANDS = _table(
    fraction="frac dfrac tfrac cfrac nicefrac sfrac",
    derivative="dv od odv derivative deriv pdv pd",
    script="mathcal mathscr mathfrak cal",
    font="mathrm mathit mathsf mathtt operatorname",
    text="text textrm textit textbf textsf texttt textnormal textup textsc emph mbox hbox",
    plain="mathbf boldsymbol bm pmb ensuremath boxed mathop mathord smash lefteqn num numprint makecell mathclap",
    brace="underbrace overbrace underbracket overbracket underline",
    stacked="underset overset stackrel",
    quantity="SI qty",
    unit="si unit",
)
_LAYOUTS = re.compile(r"align|split|gather|array|cases|multline|equation|^matrix")
_CONNECTIVES = re.compile(r"(?i)and|or|for|if|with|where|when|at|in|on|to|dan|atau|untuk|jika|dengan|dimana|et|und|con")


class _TooDeepError(Exception):
    pass


def signs(latex: str, offset: int = 0) -> Signs:
    text = UNPRINTED.sub(lambda found: ("&" if "space" in found[0][:8] else "").ljust(len(found[0])), latex)
    try:
        return _Scanner(text, offset).row("")
    except _TooDeepError:
        return (Sign("other", "{", offset),)


def cell_signs(cell: str) -> Signs:
    """The signs of a table's cell, which mixes text and mathematics."""
    parts = re.split(r"\$|\\[()\[\]]", UNPRINTED.sub(" ", cell[:500]))
    word = rf"\\[A-Za-z]+(?:{GROUP})*|[_^]{GROUP}|(?<![^\W\d])([A-Za-z]{{2,}}\d*)"
    parts[::2] = (re.sub(word, lambda f: rf"\text{{{f[1]}}}" if f[1] else f[0], part) for part in parts[::2])
    return signs(re.sub(r"(?<=\d)\s*[xX]\s*(?=\d)", "*", "".join(parts)))


def flat(row: Sequence[Sign]) -> Iterator[Sign]:
    """All signs, with those inside fractions and exponents."""
    for sign in row:
        yield sign
        yield from flat(sign.above + sign.under)


def label(row: Sequence[Sign]) -> str:
    """A subscript or a superscript as part of a name: 1,M is 1_M, and i,j is i_j."""
    text = "".join(
        sign.text + sign.below if sign.kind in ("name", "number", "prose", "function") else "_" for sign in flat(row)
    )
    text = re.sub(r"(?<=\d)(?=[A-Za-z])|[^A-Za-z0-9]+", "_", re.sub(r"(?<=\d)[,_](?=\d)", "", text))
    return text.strip("_") or "_".join({"+": "plus", "-": "minus"}.get(sign.text, "x") for sign in row)


class _Scanner:
    def __init__(self, text: str, offset: int, depth: int = 0) -> None:
        text = re.sub("[₀-₉ₐ-ₜᵢ-ᵪ]+", lambda found: f"_{{{unicodedata.normalize('NFKC', found[0])}}}", text)
        text = re.sub("[⁰¹²³⁴-⁹⁺⁻]+", lambda found: f"^{{{unicodedata.normalize('NFKC', found[0])}}}", text)
        self.ahead = [(found[0], offset + found.start()) for found in _PIECE.finditer(text)][::-1]
        self.offset, self.depth, self.spaced = offset, depth, False

    def _take(self) -> str:
        text, self.offset = self.ahead.pop()
        return text

    def _next(self) -> str:
        """The next piece that is no space."""
        while self.ahead and self.ahead[-1][0].isspace():
            self.ahead.pop()
        return self.ahead[-1][0] if self.ahead else ""

    def _sign(self, kind: Kind, text: str = "") -> Sign:
        spaced, self.spaced = self.spaced, False
        return Sign(kind, text, self.offset, spaced)

    def row(self, closing: str) -> Signs:
        """The signs up to a piece that begins with `closing`."""
        row: list[Sign] = []
        while self.ahead:
            text = self._take()
            if closing and (text == closing or (closing == r"\end" and text.startswith(r"\end{"))):
                break
            if text == r"\over":
                return (Sign("fraction", offset=self.offset, above=tuple(row), under=self._deeper(closing)),)
            self._add(text, row)
        return tuple(row)

    def _deeper(self, closing: str | None) -> Signs:
        """A row within a row, or for None the next piece alone."""
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise _TooDeepError
        row: list[Sign] = []
        if closing is None:
            self._add(self._take(), row)
        else:
            row += self.row(closing)
        self.depth -= 1
        return tuple(row)

    def _argument(self) -> Signs:
        if (text := self._next())[:1].isdigit() and len(text) > 1:  # \frac12, and I_12 as it is printed
            offset = self.ahead.pop()[1]
            self.ahead += [(piece, offset) for piece in reversed([text[0], *_PIECE.findall(text[1:])])]
        return self._deeper(None) if text else ()

    def _raw_argument(self) -> str:
        pieces, depth = [], 0
        self._next()
        while self.ahead:
            pieces.append(self._take())
            depth += (pieces[-1] == "{") - (pieces[-1] == "}")
            if depth <= 0:
                break
        return "".join(pieces[1:-1] if len(pieces) > 1 else pieces)

    def _optional(self) -> Signs:
        if self._next() != "[":
            return ()
        self._take()
        return self._deeper("]")

    def _add(self, typed: str, row: list[Sign]) -> None:
        text = _PLAIN.get(typed, typed)
        if text.isspace() or text == "}":
            self.spaced |= text != "}"
        elif text == "{":
            inner = self._deeper("}")
            follows_function = row and row[-1].kind == "function" and inner and inner[0].kind != "open"
            row += (Sign("open", "("), *inner, Sign("close", ")")) if follows_function else inner
        elif text.startswith(("\\\\", r"\cr", r"\newline")):
            row.append(self._sign("row"))
        elif text in ("_", "^"):
            self._script(text, row)
        elif text in _LETTERS:
            row.append(self._sign("name", _LETTERS[text]))
        elif text.lstrip("\\") in _FUNCTIONS:
            row.append(self._sign("function", text.lstrip("\\")))
        elif text[0] == "\\":
            self._command(text[1:], row)
        elif text.startswith(".."):
            row.append(self._sign("gap"))
        elif re.match(r"\.?[0-9]", text):
            self._number(re.sub(r"\\[, ]|[{}~\s]", "", text).replace("−", "-"), row)
        elif text == "⟨":
            inner = self._deeper(r"\rangle" if typed != text else "⟩")
            row += (
                self._marked(inner, "mean") if len(inner) == 1 and not inner[0].above else [self._sign("other", text)]
            )
        else:
            self._character(text, row)

    def _number(self, text: str, row: list[Sign]) -> None:
        last = row[-1] if row else _ONE
        if last.kind == "name" and text.isdigit() and not (self.spaced or last.below or last.above or last.style):
            row[-1] = replace(last, below=text)  # u1
        else:
            row.append(self._sign("number", text))

    def _character(self, typed: str, row: list[Sign]) -> None:
        if typed in _KINDS or typed == "∂":
            row.append(self._sign(_KINDS.get(typed, "name"), typed))
            return
        decomposed = unicodedata.normalize("NFD", typed)
        text = plain_character(decomposed[0]).strip()
        if typed in _COMBINING:
            row[-1:] = self._marked(tuple(row[-1:]), _COMBINING[typed])
        elif text in _LETTERS or re.fullmatch("[A-Za-z]", text):
            is_script = re.search("SCRIPT|BLACK-LETTER|FRAKTUR", unicodedata.name(typed[0], ""))
            marks = tuple(_COMBINING.get(mark, "accent") for mark in decomposed[1:])
            name = self._sign("name", _LETTERS.get(text, text))
            row.append(replace(name, marks=marks, style="script" if is_script else ""))
        elif text == "'" and row and row[-1].kind == "name":
            row[-1] = replace(row[-1], marks=(*row[-1].marks, "prime"))
        elif text:
            row.append(self._sign(_KINDS.get(text, "other"), text))
        else:
            self.spaced = True

    def _script(self, mark: str, row: list[Sign]) -> None:
        inner = self._argument()
        self.spaced = False
        if not inner:
            return
        last = row[-1] if row else Sign("other")
        marks = [{"*": "star", "'": "prime", r"\dagger": "dagger"}.get(sign.text, "") for sign in inner]
        if last.kind != "name":
            row.append(Sign("power", "^", self.offset, above=inner) if mark == "^" else self._sign("other", mark))
        elif mark == "_" and len(inner) > 2 and inner[-2].text in "+-" and inner[-1].kind == "number":
            row.append(self._sign("other", f"‹{''.join(sign.text for sign in inner)}›"))  # I_{n-1} is no name
        elif mark == "_":
            row[-1] = replace(last, below="_".join(filter(None, (last.below, label(inner)))))
        elif all(marks):
            row[-1] = replace(last, marks=(*last.marks, *marks))
        elif last.above:
            row.append(Sign("power", "^", self.offset, above=inner))
        else:
            row[-1] = replace(last, above=inner)

    def _marked(self, inner: Signs, mark: str) -> Signs:
        if inner and inner[0].kind == "name" and (len(inner) == 1 or inner[1].kind == "open"):
            return (replace(inner[0], marks=(*inner[0].marks, mark)), *inner[1:])
        return (self._sign("other", rf"\{mark}"),)

    def _command(self, name: str, row: list[Sign]) -> None:
        start = self._sign("fraction")
        self.spaced = start.spaced
        match _COMMANDS.get(name, name):
            case "fraction":
                row.append(replace(start, above=self._argument(), under=self._argument()))
            case "derivative":
                d = Sign("name", "∂" if name.startswith("p") else "d")
                order, first = self._optional(), self._argument()
                above, under = (first, self._argument()) if self._next() == "{" else ((), first)
                row.append(replace(start, above=(replace(d, above=order), *above), under=(d, *under)))
            case "sqrt":
                degree, inner = self._optional(), (Sign("open", "("), *self._argument(), Sign("close", ")"))
                root = Sign("power", "^", above=(Sign("fraction", above=(_ONE,), under=degree),))
                row += (*inner, root) if degree else (replace(start, kind="function", text="sqrt"), *inner)
            case "script":
                row += (replace(sign, style="script") for sign in self._argument())
            case "font" | "text" | "unit":
                row += self._text(self._raw_argument(), start)
            case "plain":
                self._optional()
                row += self._argument()
            case "quantity":
                self._optional()
                row += (*self._argument(), Sign("prose", words(self._raw_argument().replace(r"\percent", "%"))))
            case "brace":
                row += self._argument()
                if self._next() in ("_", "^"):
                    self._take()
                    self._argument()
            case "stacked":
                is_dot = [sign.text for sign in self._argument()] in (["."], ["*"])
                row += self._marked(self._argument(), "dot") if is_dot else self._argument()
            case "textsubscript" | "textsuperscript":
                self._script("_" if name == "textsubscript" else "^", row)
            case "left" | "right":
                self._fence(name, row)
            case _ if name in _ACCENTS:
                row += self._marked(self._argument(), _ACCENTS[name])
            case _ if name.startswith("begin{"):
                self._environment(name[6:-1], row)
            case _:
                row.append(self._sign("other", "\\" + name))

    def _text(self, latex: str, start: Sign) -> Signs:
        """Upright letters are a word of prose, a name such as foi, or only a choice of font."""
        text = words(latex)
        if text in _FUNCTIONS:
            return (self._sign("function", text),)
        if re.fullmatch(r"[A-Za-z]{2,}\d*", text) and not _CONNECTIVES.fullmatch(text.replace("In", "")):
            return (replace(self._sign("name", text), offset=start.offset, style="word"),)
        if re.search("[A-Za-z]{2}", text) and not re.search(r"\$|^[^ ]*[_^]|\\(?!per|day|year)[a-zA-Z]", latex):
            return (self._sign("prose", text),)
        if self.depth > MAX_NESTING:
            raise _TooDeepError
        marked = re.sub(r"^[^$]*[A-Za-z]{2}[^$]*\$", ";", latex)  # \text{where $N = S + I$}
        return _Scanner(marked, start.offset, self.depth + 1).row("")

    def _fence(self, side: str, row: list[Sign]) -> None:
        if self._next() == ".":
            self._take()
        elif side == "left" and self._next() in (r"\{", r"\lbrace") and self._is_unpaired():
            self._take()
            self._brace(self._deeper(r"\right"), row)
            if self._next():
                self._take()
        elif side == "right" and self._next() in (r"\}", r"\rbrace") and any(sign.text == "=" for sign in row):
            opened = sum((sign.kind == "open") - (sign.kind == "close") for sign in row)
            if opened <= 0:
                self._take()

    def _is_unpaired(self) -> bool:
        """Whether the brace that opens here gathers rows, and so has no partner."""
        depth, has_rows = 1, False
        for index in reversed(range(len(self.ahead))):
            text = self.ahead[index][0]
            depth += (text == r"\left") - (text == r"\right")
            has_rows |= text.startswith(r"\begin")
            if not depth:
                return has_rows
        return True

    def _brace(self, inner: Signs, row: list[Sign]) -> None:
        """Rows behind a brace are a system, or else the cases of one formula, which are not read."""
        before = next((sign for sign in reversed(row) if sign.kind != "gap"), _ONE)
        is_system = sum(sign.text == "=" for sign in inner) > sum(sign.kind == "row" for sign in inner) // 2
        if before.kind in ("relation", "operator") and not (is_system and any(map(_may_be_derivative, inner))):
            row.append(self._sign("other", "{cases}"))
        else:
            row += (Sign("comma", ";"), *inner, Sign("gap"))

    def _environment(self, name: str, row: list[Sign]) -> None:
        if self._next() == "[" and [text for text, _ in self.ahead[-3:-1]] in (["]", "t"], ["]", "b"], ["]", "c"]):
            self._optional()
        if re.search("array|alignedat", name):
            self._raw_argument()
        inner = self._deeper(r"\end")
        if "cases" in name:
            self._brace(inner, row)
        elif _LAYOUTS.search(name) and not (row and row[-1].kind == "open" and re.search("array|matrix", name)):
            row += inner
        else:
            row.append(Sign("other", "{matrix}", self.offset, under=inner))


def _may_be_derivative(sign: Sign) -> bool:
    return bool({"dot", "prime"} & set(sign.marks)) or "".join(part.text for part in sign.under) == "dt"
