"""Splits a text into logical lines: separates comments, joins broken lines and checks brackets."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field

from epiproof._formats.epi.cleaning import LINE_BREAK
from epiproof._formats.epi.tokens import Token, Tokens, scan, texts
from epiproof._messages.errors import InputError, Position
from epiproof._messages.notes import Note, note
from epiproof._model.functions import SPELLINGS

MAX_NESTING = 40  # brackets
FUNCTIONS = frozenset(SPELLINGS)
FREE_TEXT = ("title", "source", "time", "start", "assume")
LINE_END = re.compile("[\n\v\x85\u2028\u2029]")

_GAP = r"[\s\u200b\ufeff]*+"
_HEADER = re.compile(rf"{_GAP}(title|source|time|start|horizon|infected|region|assume){_GAP}[:：]", re.IGNORECASE)
_OBSERVE = re.compile(rf"""{_GAP}(observe)\s++(?:["“'](.{{1,200}}?)["”']\s*|([^:=]++)):""", re.IGNORECASE)
_SCENARIO = re.compile(rf"{_GAP}\[([^\[\]]*)\]{_GAP}")
_OPERATORS = frozenset({"+", "-", "*", "/", "^", "=", "<", ">", "<=", ">=", "==", "!=", ":", "±"})
_JOINING_WORDS = frozenset({"if", "else", "and", "or", "in"})
_LISTS = frozenset({"at", "when", "claim", "fit"})
_PAIRS = {"(": ")", "[": "]", "{": "}"}
_LABEL = re.compile(r"[1-9][0-9]?(\.[0-9]{1,3}){0,2}")


@dataclass
class Line:
    position: Position
    keyword: str = ""  # of a header, an `observe` line or a scenario, which begin with free text
    text: str = ""  # that text
    tokens: list[Token] = field(default_factory=list)
    comment: str = ""


def logical_lines(text: str, file: str, notes: list[Note]) -> list[Line]:
    lines: list[Line] = []
    opened: list[Token] = []
    labels = []
    for line in _physical_lines(text, file):
        _refuse_starred_name(line.tokens)
        if _has_label(line.tokens):
            labels.append(line.position.line)
            del line.tokens[-3:]
        if line.keyword and opened:
            break
        if lines and not line.keyword and (opened or _continues(lines[-1], line.tokens)):
            lines[-1].tokens += line.tokens
            lines[-1].comment = lines[-1].comment or line.comment
        else:
            lines.append(line)
        _follow_brackets(lines[-1].tokens, len(line.tokens), opened)
    if opened:
        raise InputError.of("open-bracket.never", opened[-1].position, bracket=_PAIRS[opened[-1].text])
    for line in lines:
        while line.tokens and line.tokens[-1].kind in (",", ";", "."):  # the punctuation of a printed sentence
            line.tokens.pop()
    if labels:
        notes.append(note("reading.labels", lines=tuple(labels[:20])))
    return [line for line in lines if line.keyword or line.tokens]


def single_line(text: str, origin: str) -> list[Token]:
    """The tokens of an argument."""
    tokens, opened = list(scan(Position(origin, 1, text), 0, len(text))), list[Token]()
    _follow_brackets(tokens, len(tokens), opened)
    if opened:
        raise InputError.of("open-bracket.argument", opened[-1].position)
    return tokens


def _physical_lines(text: str, file: str) -> Iterator[Line]:
    for number, raw in enumerate(LINE_END.split(text), 1):
        position = Position(file, number, raw)
        code, _, comment = raw.partition("#")
        if code.lstrip().startswith("%"):  # a comment of LaTeX or MATLAB
            continue
        if found := _SCENARIO.fullmatch(code):
            yield Line(position, "scenario", _tidy(found[1]))
        elif found := _HEADER.match(code) or _OBSERVE.match(code):
            keyword = found[1].lower()
            if keyword in FREE_TEXT:
                yield Line(position, keyword, _tidy(code[found.end() :]))
            else:
                column = _tidy(found[2] or found[3]) if keyword == "observe" else ""
                tokens = [token for token in scan(position, found.end(), len(code)) if token.kind != LINE_BREAK]
                yield Line(position, keyword, column, tokens)
        else:
            parts: list[list[Token]] = [[]]
            for token in scan(position, 0, len(code)):
                parts.append([]) if token.kind == LINE_BREAK else parts[-1].append(token)
            yield from (Line(position, tokens=part, comment=_tidy(comment)) for part in parts if part)


def _tidy(text: str) -> str:
    """One line of printable text."""
    words = " ".join(unicodedata.normalize("NFC", text).split())
    return words if words.isprintable() else "".join(filter(str.isprintable, words)).strip()


def _refuse_starred_name(tokens: Tokens) -> None:
    """Models of cells call the infected T*. This comes first, since a last * would join the next line to this one."""
    if found := re.match(r"d(\w+) (?:[*^] |\{ \* \} )+(?:\( t \) )?/ dt =", " ".join(texts(tokens[:12]))):
        raise InputError.of("starred-name.star", tokens[1].position, name=found[1])


def _has_label(tokens: Tokens) -> bool:
    """Whether an equation's number, such as (2.1), ends the line. Otherwise it would be read as a factor."""
    if len(tokens) < 3 or texts(tokens[-3::2]) != ["(", ")"] or not _LABEL.fullmatch(tokens[-2].text):
        return False
    if len(tokens) == 3:
        return False
    before = tokens[-4]
    follows_value = before.kind in ("number", "close", ",", ".", ";") or (
        before.kind == "word" and before.text not in FUNCTIONS | _JOINING_WORDS | _LISTS
    )
    return tokens[-3].spaced and follows_value


def _continues(line: Line, following: Tokens) -> bool:
    if not line.tokens:
        return line.keyword not in ("scenario", *FREE_TEXT)
    last, first = line.tokens[-1], following[0]
    if last.kind in _OPERATORS or first.kind in _OPERATORS or last.text in _JOINING_WORDS:
        return True
    if first.text in _JOINING_WORDS:
        return "=" not in texts(following[1:2])
    if len(line.tokens) <= 4 and first.text == "dt":  # a PDF gives dS and dt on two lines
        return line.tokens[0].text.startswith("d") and "=" not in texts(line.tokens)
    is_list = line.keyword in ("infected", "region") or (
        line.tokens[0].text.lower() in _LISTS and "=" not in texts(line.tokens[:2])
    )
    return last.kind in (",", ";") and is_list


def _follow_brackets(tokens: Tokens, count: int, opened: list[Token]) -> None:
    """Open and close the brackets of the last `count` tokens."""
    for index in range(len(tokens) - count, len(tokens)):
        token = tokens[index]
        if token.kind == "open":
            opened.append(token.turned("range") if index and tokens[index - 1].text == "in" else token)
            if len(opened) > MAX_NESTING:
                raise InputError.of("too-deep.brackets", token.position, most=MAX_NESTING)
        elif token.kind == "close":
            if not opened:
                raise InputError.of("stray-bracket.unopened", token.position)
            opening = opened.pop()
            if opening.kind != "range" and _PAIRS[opening.text] != token.text:
                raise InputError.of(
                    "wrong-bracket.pair",
                    opening.position,
                    token.position,
                    opening=opening.text,
                    text=token.text,
                    bracket=_PAIRS[opening.text],
                )
        elif token.kind == "=" and opened:
            raise InputError.of("open-bracket.equals", opened[-1].position, bracket=_PAIRS[opened[-1].text])
