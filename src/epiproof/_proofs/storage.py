"""Certificates as JSON. A step is an object with its `kind`; a formula is a tree, so no text is ever parsed.

In a tree, an integer is itself, a string is a symbol, and a list is ["+", ...], ["*", ...], ["/", p, q] with integers
p and q, ["^", base, power], or a function such as ["exp", x].
"""

from __future__ import annotations

import dataclasses
import json
import types
from collections.abc import Iterable, Mapping
from functools import reduce
from pathlib import Path
from typing import Any, Literal, get_args, get_origin, get_type_hints

import sympy

from epiproof._formats.files import PathLike, write_file
from epiproof._messages.errors import InputError, Position
from epiproof._messages.notes import note
from epiproof._model.symbols import symbol
from epiproof._proofs.checker.certificate import Certificate

FORMAT, VERSION = "epiproof-certificates", 1
MOST_BYTES = 5_000_000
MOST_CERTIFICATES = 100
DEEPEST = 40
HIGHEST_POWER = 64  # of powers within powers, multiplied together
MOST_DIGITS = 1000
FUNCTIONS = {"exp": sympy.exp, "log": sympy.log, "sin": sympy.sin, "cos": sympy.cos, "tanh": sympy.tanh}
OPERATIONS = {"+": sympy.Add, "*": sympy.Mul}


class _Malformed(Exception):
    """Holds the place, and what is wanted there."""


def write_certificates(target: PathLike, certificates: Iterable[Certificate], inputs: Iterable[PathLike] = ()) -> None:
    """One step a line."""

    def block(certificate: Certificate) -> str:
        steps = (f"    {json.dumps(key)}: {json.dumps(step)}" for key, step in encoded(certificate).items())
        return "  {\n" + ",\n".join(steps) + "\n  }"

    body = ",\n".join(map(block, certificates))
    write_file(target, f'{{"format": "{FORMAT}", "version": {VERSION}, "certificates": [\n{body}\n]}}\n', inputs)


def encoded(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        parts = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return {"kind": type(value).__name__.lower(), **{k: encoded(v) for k, v in parts.items() if v is not None}}
    if isinstance(value, Mapping):
        return {key: encoded(part) for key, part in value.items()}
    if isinstance(value, tuple):
        return [encoded(part) for part in value]
    return _tree(value) if isinstance(value, sympy.Expr) else value


def _tree(formula: sympy.Expr) -> Any:
    if formula.is_Rational:
        return int(formula) if formula.is_Integer else ["/", int(formula.p), int(formula.q)]
    if formula.is_Symbol:
        return formula.name
    if formula in (sympy.E, sympy.pi):
        return ["exp", 1] if formula == sympy.E else ["pi"]
    head = "+" if formula.is_Add else "*" if formula.is_Mul else "^" if formula.is_Pow else type(formula).__name__
    return [head, *map(_tree, formula.args)]


def read_certificates(source: PathLike) -> tuple[Certificate, ...]:
    path = Path(source)
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError.of("cannot-read.certificates", path=str(path), why=error.strerror) from error
    if len(content) > MOST_BYTES:
        raise InputError.of("bad-certificate.large", path=str(path), most=MOST_BYTES // 10**6)
    try:
        stored = json.loads(content)
    except json.JSONDecodeError as error:
        place = Position(str(path), error.lineno, error.doc.split("\n")[error.lineno - 1], error.colno)
        raise InputError.of("bad-certificate.syntax", place, why=error.msg) from error
    except (ValueError, RecursionError) as error:
        raise InputError.of("bad-certificate.unreadable", path=str(path)) from error
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise InputError.of("bad-certificate.format", path=str(path))
    if stored.get("version") != VERSION:
        raise InputError.of(
            "certificate-version", path=str(path), found=str(stored.get("version"))[:20], version=VERSION
        )
    try:
        found: tuple[Certificate, ...] = decoded(tuple[Certificate, ...], stored.get("certificates"), "certificates")
    except _Malformed as error:
        where, wanted = error.args
        raise InputError.of("bad-certificate.malformed", path=str(path), where=where[:200], wanted=wanted) from error
    if not 0 < len(found) <= MOST_CERTIFICATES:
        raise InputError.of("bad-certificate.count", path=str(path), count=len(found), most=MOST_CERTIFICATES)
    return found


def _expect(condition: object, place: str, wanted: str, **values: object) -> None:
    if not condition:
        raise _Malformed(place, note(f"wanted.{wanted}", **values))


def decoded(kind: Any, value: Any, place: str) -> Any:
    """The value of JSON as the annotated type."""
    origin, arguments = get_origin(kind), get_args(kind)
    if kind is sympy.Expr:
        return _formula(value, place, DEEPEST, HIGHEST_POWER)
    if origin is Literal:
        _expect(value in arguments, place, "choice", names=", ".join(arguments))
    elif origin is tuple:
        _expect(isinstance(value, list), place, "list")
        return tuple(decoded(arguments[0], part, f"{place}[{k}]") for k, part in enumerate(value))
    elif origin is Mapping:
        _expect(isinstance(value, dict), place, "object")
        return {key: decoded(arguments[1], part, f"{place}.{key}") for key, part in value.items()}
    elif kind in (str, int):
        _expect(type(value) is kind, place, "text" if kind is str else "integer")
    elif value is not None or types.NoneType not in arguments:
        return _step([step for step in arguments or (kind,) if step is not types.NoneType], value, place)
    return value


def _step(choices: list[Any], value: Any, place: str) -> Any:
    kinds = {step.__name__.lower(): step for step in choices}
    either = reduce(lambda first, second: note("wanted.either", first=first, second=second), list[object](kinds))
    _expect(isinstance(value, dict) and value.get("kind") in tuple(kinds), place, "kind", names=either)
    step = kinds[value["kind"]]
    hints = get_type_hints(step)
    for key in value:
        _expect(key in hints or key == "kind", f"{place}.{key}", "choice", names=", ".join(hints))
    for field in dataclasses.fields(step):
        needed = field.default is dataclasses.MISSING and field.default_factory is dataclasses.MISSING
        _expect(field.name in value or not needed, f"{place}.{field.name}", "given")
    return step(**{key: decoded(hints[key], part, f"{place}.{key}") for key, part in value.items() if key != "kind"})


def _formula(tree: Any, place: str, depth: int, power: int) -> sympy.Expr:
    _expect(depth, place, "depth", most=DEEPEST)
    match tree:
        case str(name):
            return symbol(name)
        case int(number) if type(number) is int and abs(number) < 10**MOST_DIGITS:
            return sympy.Integer(number)
        case ["pi"]:
            return sympy.pi
        case ["/", int(), int(below)] if below:
            return _formula(tree[1], place, 1, 1) / _formula(below, place, 1, 1)
        case ["^", base, exponent]:
            index = _formula(exponent, place, depth - 1, 1)
            _expect(not index.is_number or index.is_Rational, place, "rational")
            size = max(abs(index.p), index.q) if index.is_Rational else power
            _expect(size <= power, place, "power", most=HIGHEST_POWER)
            return _formula(base, place, depth - 1, power // size) ** index
        case [str(head), argument] if head in FUNCTIONS:
            return FUNCTIONS[head](_formula(argument, place, min(depth - 1, 8), min(power, 4)), evaluate=False)
        case [str(head), *parts] if head in OPERATIONS:
            return OPERATIONS[head](*(_formula(part, place, depth - 1, power) for part in parts))
    raise _Malformed(place, note("wanted.formula"))
