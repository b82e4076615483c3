"""Expressions given on the command line or in the workbench, read as a file's are."""

from __future__ import annotations

import sympy

from epiproof._formats.epi import values
from epiproof._formats.epi.expressions import expression
from epiproof._formats.epi.lines import single_line
from epiproof._formats.epi.names import Vocabulary
from epiproof._formats.epi.numbers import settle_numbers
from epiproof._formats.epi.tokens import name_of, shortened, texts
from epiproof._messages.errors import InputError, nearest_hint
from epiproof._messages.phrases import plain
from epiproof._model.model import Model
from epiproof._model.symbols import INITIAL_MARK, initial_symbol, symbol

MAX_LENGTH = 10_000


def read_expression(model: Model, text: str) -> sympy.Expr:
    """An expression in the model's names."""
    names = _names(model)
    if text.strip() in names.values():
        return symbol(text.strip())
    if len(text) > MAX_LENGTH:
        raise InputError("too-large", f"an argument has at most {MAX_LENGTH} characters", "Put it in the model file.")
    try:
        tokens = single_line(text, "")
        settle_numbers([tokens], [])
        if not tokens:
            raise InputError("syntax", "a value is missing", "Give a number or a formula.")
        value = expression(tokens, Vocabulary(names, frozenset(model.names)), tokens[0].line).value
    except InputError as error:
        hint = error.hint.partition(" If not: ")[0]
        raise InputError(error.code, f"in `{shortened(text)}`, {error.message}", hint) from None
    return value.xreplace({initial_symbol(name): start for name, start in model.initial_values.items()})


def read_setting(model: Model, text: str) -> tuple[str, sympy.Expr]:
    """The model's spelling of the name in NAME=VALUE, and the value as an exact number. It may name parameters."""
    left, sign, right = text.partition("=")
    if not sign or not left.strip():
        raise InputError("bad-setting", f"`{shortened(text)}` is not NAME=VALUE", "Write it as in beta=0.3.")
    name, meaning = _spelling(model, left.strip()), read_expression(model, right)
    value = values.value_of(model.written_out(meaning), model.values, None, model.scenario)
    if value is None:
        raise InputError("not-a-number", f"the value of {name} is not a number", "Give a number, such as 0.25.")
    return name, value


def _spelling(model: Model, typed: str) -> str:
    names = _names(model)
    if typed.removesuffix(INITIAL_MARK) in names.values():
        return typed
    try:
        word, *rest = texts(single_line(typed[:MAX_LENGTH], ""))
    except (InputError, ValueError):
        word, rest = typed, []
    if word in names and "".join(rest) in ("", INITIAL_MARK):
        return names[word] + "".join(rest)
    known = [*(part.name for part in model.parameters), *(name + INITIAL_MARK for name in model.names)]
    hint = plain(nearest_hint(word + "".join(rest), known))
    raise InputError("unknown-parameter", f"{shortened(typed)} is not a parameter of {model.file}", hint)


def _names(model: Model) -> dict[str, str]:
    """By their spelling in the language, and as they are: SBML keeps I_1."""
    own = [*model.names, *(part.name for part in model.parameters)]
    own += [part.name for part in (*model.formulas, *model.readouts)]
    return {name_of([name]): name for name in own} | {name: name for name in own}
