"""SBML's MathML as exact SymPy, with function definitions written out."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import libsbml
import sympy

from epiproof._formats.sbml.arithmetic import TooLarge, applied, exact
from epiproof._formats.sbml.cases import tractable
from epiproof._formats.sbml.document import Source
from epiproof._messages.errors import InputError, Position, nearest_hint
from epiproof._model.symbols import TIME

MAX_NODES = 500_000  # in a file, with its functions written out
MAX_DEPTH = 120
AVOGADRO = sympy.Integer(602_214_179 * 10**15)  # the value that Level 3 prescribes

Names = Mapping[str, sympy.Basic]

_CIRCULAR = [name + end for name in ("sin", "cos", "tan", "sec", "csc", "cot") for end in ("", "h")]
# By libSBML's type of node.
FUNCTIONS: dict[int, Any] = {
    **{getattr(libsbml, f"AST_FUNCTION_{name.upper()}"): getattr(sympy, name) for name in _CIRCULAR},
    **{getattr(libsbml, f"AST_FUNCTION_ARC{name.upper()}"): getattr(sympy, f"a{name}") for name in _CIRCULAR},
    libsbml.AST_FUNCTION_ABS: sympy.Abs,
    libsbml.AST_FUNCTION_CEILING: sympy.ceiling,
    libsbml.AST_FUNCTION_EXP: sympy.exp,
    libsbml.AST_FUNCTION_FACTORIAL: sympy.factorial,
    libsbml.AST_FUNCTION_FLOOR: sympy.floor,
    libsbml.AST_FUNCTION_LN: sympy.log,
    libsbml.AST_FUNCTION_MAX: sympy.Max,
    libsbml.AST_FUNCTION_MIN: sympy.Min,
    libsbml.AST_FUNCTION_POWER: sympy.Pow,
    libsbml.AST_PLUS: sympy.Add,
    libsbml.AST_TIMES: sympy.Mul,
}
RELATIONS: dict[int, Any] = {
    libsbml.AST_RELATIONAL_EQ: sympy.Eq,
    libsbml.AST_RELATIONAL_NEQ: sympy.Ne,
    libsbml.AST_RELATIONAL_LT: sympy.Lt,
    libsbml.AST_RELATIONAL_LEQ: sympy.Le,
    libsbml.AST_RELATIONAL_GT: sympy.Gt,
    libsbml.AST_RELATIONAL_GEQ: sympy.Ge,
}
LOGIC: dict[int, Any] = {
    libsbml.AST_LOGICAL_AND: sympy.And,
    libsbml.AST_LOGICAL_OR: sympy.Or,
    libsbml.AST_LOGICAL_XOR: sympy.Xor,
    libsbml.AST_LOGICAL_NOT: sympy.Not,
}
CONSTANTS: dict[int, sympy.Basic] = {
    libsbml.AST_CONSTANT_E: sympy.E,
    libsbml.AST_CONSTANT_PI: sympy.pi,
    libsbml.AST_CONSTANT_TRUE: sympy.true,
    libsbml.AST_CONSTANT_FALSE: sympy.false,
    libsbml.AST_NAME_TIME: TIME,
    libsbml.AST_NAME_AVOGADRO: AVOGADRO,
}


def as_number(item: sympy.Basic) -> sympy.Expr:
    """In Level 3 Version 2, true counts as 1 and false as 0."""
    return item if isinstance(item, sympy.Expr) else sympy.Piecewise((1, tractable(item)), (0, True))


def as_condition(item: sympy.Basic) -> sympy.Basic:
    return sympy.Ne(item, 0) if isinstance(item, sympy.Expr) else item


def _divided(top: sympy.Expr, bottom: sympy.Expr) -> sympy.Expr:
    return applied(sympy.Mul, top, applied(sympy.Pow, bottom, sympy.S.NegativeOne))


def _quotient(top: sympy.Expr, bottom: sympy.Expr) -> sympy.Expr:
    """Rounded towards zero, as in MathML."""
    ratio = _divided(top, bottom)
    return sympy.sign(ratio) * applied(sympy.floor, sympy.Abs(ratio))


_COMPOSED: dict[int, Any] = {
    libsbml.AST_MINUS: lambda *parts: applied(sympy.Add, *parts[:-1], -parts[-1]),
    libsbml.AST_DIVIDE: _divided,
    libsbml.AST_POWER: lambda base, exponent: applied(sympy.Pow, base, exponent),
    libsbml.AST_FUNCTION_ROOT: lambda degree, x: applied(sympy.Pow, x, _divided(sympy.S.One, degree)),
    libsbml.AST_FUNCTION_LOG: lambda base, x: _divided(applied(sympy.log, x), applied(sympy.log, base)),
    libsbml.AST_FUNCTION_QUOTIENT: _quotient,
    libsbml.AST_FUNCTION_REM: lambda top, bottom: top - bottom * _quotient(top, bottom),
}


class Translator:
    """`names` gives what each id stands for, and `rate_of` the rate of change of a quantity."""

    def __init__(self, source: Source, names: Names, rate_of: Callable[[sympy.Symbol], sympy.Expr]) -> None:
        self._source, self._names, self._rate_of = source, names, rate_of
        self._functions = {function.getId(): function for function in source.model.getListOfFunctionDefinitions()}
        self._nodes = 0
        self._element: Any = None

    def number(self, element: Any, local: Names | None = None) -> sympy.Expr:
        """The mathematics of an element. `local` names hide those of the model."""
        return as_number(self._translated(element, local or {}))

    def condition(self, element: Any) -> sympy.Basic:
        return as_condition(self._translated(element, {}))

    def _translated(self, element: Any, local: Names) -> sympy.Basic:
        self._element = element
        try:
            return self._tree(element.getMath(), local, 0)
        except TooLarge:
            raise InputError.of("too-large.sbml_formula", self._source.position(element)) from None

    @property
    def _position(self) -> Position:
        return self._source.position(self._element)

    def _tree(self, node: Any, local: Names, depth: int) -> sympy.Basic:
        self._nodes += 1
        if self._nodes > MAX_NODES or depth > MAX_DEPTH:
            raise TooLarge
        kind = node.getType()
        if kind in CONSTANTS:
            return CONSTANTS[kind]
        if kind == libsbml.AST_NAME:
            return self._named(node.getName(), local)
        if node.isNumber():
            return _literal(node)
        if kind != libsbml.AST_FUNCTION and not node.hasCorrectNumberArguments():
            raise InputError.of("sbml-invalid.operands", self._position, name=node.getName() or node.getOperatorName())
        parts = [self._tree(child, local, depth + 1) for child in _operands(node)]
        if kind == libsbml.AST_FUNCTION:
            return self._call(node.getName(), parts, depth)
        return self._operation(kind, node.getName(), parts)

    def _named(self, name: str, local: Names) -> sympy.Basic:
        if name not in local and name not in self._names:
            raise InputError.of(
                "sbml-invalid.undefined", self._position, hint=nearest_hint(name, list(self._names)), name=name
            )
        return local[name] if name in local else self._names[name]

    def _operation(self, kind: int, name: str, parts: list[sympy.Basic]) -> sympy.Basic:
        if kind in LOGIC:
            return LOGIC[kind](*map(as_condition, parts))
        if kind == libsbml.AST_LOGICAL_IMPLIES:
            return sympy.Or(sympy.Not(as_condition(parts[0])), as_condition(parts[1]))
        if kind == libsbml.AST_FUNCTION_PIECEWISE:
            cases = [(as_number(v), tractable(as_condition(c))) for v, c in zip(parts[::2], parts[1::2], strict=False)]
            return sympy.Piecewise(*cases, (as_number(parts[-1]) if len(parts) % 2 else sympy.nan, True))
        numbers = list(map(as_number, parts))
        if kind in RELATIONS:
            return sympy.And(*(applied(RELATIONS[kind], left, right) for left, right in pairwise(numbers)))
        if kind in FUNCTIONS:
            return applied(FUNCTIONS[kind], *numbers)
        if kind in _COMPOSED:
            return _COMPOSED[kind](*numbers)
        if kind == libsbml.AST_FUNCTION_RATE_OF:
            return self._rate(numbers)
        if kind == libsbml.AST_FUNCTION_DELAY:
            if numbers[1] == 0:
                return numbers[0]
            raise InputError.of("sbml-unsupported.delay", self._position)
        raise InputError.of("sbml-unsupported.operation", self._position, name=name)

    def _rate(self, parts: list[sympy.Basic]) -> sympy.Expr:
        if len(parts) != 1 or not parts[0].is_Symbol or parts[0] == TIME:
            raise InputError.of("sbml-invalid.rate_of", self._position)
        return self._rate_of(parts[0])

    def _call(self, name: str, parts: list[sympy.Basic], depth: int) -> sympy.Basic:
        function = self._functions.get(name)
        if function is None or function.getBody() is None:
            raise InputError.of(
                "sbml-invalid.no_function", self._position, hint=nearest_hint(name, list(self._functions)), name=name
            )
        # COPASI writes what a Level lacks as a stub, with its meaning in an annotation.
        annotation = function.getAnnotationString() if function.isSetAnnotation() else ""
        if "sbml.org/annotations/distribution" in annotation:
            raise InputError.of("sbml-unsupported.random", self._position, name=name)
        if "sbml.org/annotations/symbols" in annotation and "wiki/Derivative" in annotation:
            return self._rate(parts)
        arguments = [function.getArgument(index).getName() for index in range(function.getNumArguments())]
        if len(arguments) != len(parts):
            raise InputError.of(
                "sbml-invalid.arguments", self._position, name=name, needed=len(arguments), given=len(parts)
            )
        result = self._tree(function.getBody(), dict(zip(arguments, parts, strict=True)), depth + 1)
        for _ in sympy.preorder_traversal(result):  # an argument that is used twice doubles at each call
            self._nodes += 1
            if self._nodes > MAX_NODES:
                raise TooLarge
        return result


def _operands(node: Any) -> list[Any]:
    """The children of a node. libSBML holds a long sum or product as a chain, which is opened here."""
    kind, found, waiting = node.getType(), [], [node]
    while waiting:
        item = waiting.pop()
        if item is node or (kind in (libsbml.AST_PLUS, libsbml.AST_TIMES) and item.getType() == kind):
            waiting += [item.getChild(index) for index in reversed(range(item.getNumChildren()))]
        else:
            found.append(item)
    return found


def _literal(node: Any) -> sympy.Expr:
    if node.isInteger():
        return sympy.Integer(node.getInteger())
    if node.isRational():
        return _divided(sympy.Integer(node.getNumerator()), sympy.Integer(node.getDenominator()))
    if node.getType() == libsbml.AST_REAL_E:
        scale = applied(sympy.Pow, sympy.Integer(10), sympy.Integer(node.getExponent()))
        return applied(sympy.Mul, exact(node.getMantissa()), scale)
    return exact(node.getReal())
