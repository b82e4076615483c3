"""The one table of the functions that a model may hold. It imports nothing heavy, so that a syntax error is quick."""

from __future__ import annotations

from typing import NamedTuple


class Function(NamedTuple):
    numpy: str
    matlab: str
    typed: tuple[str, ...] = ()  # its spellings in a model file; without one it comes from SBML alone
    compiled: bool = False  # the kernel has it as a smooth function of its own
    in_balls: bool = False  # flint encloses it
    at_zero: int | None = None  # its value at 0, the one rational argument at which that is rational


# By SymPy's name.
FUNCTIONS = {
    "exp": Function("exp", "exp", ("exp",), compiled=True, in_balls=True, at_zero=1),
    "log": Function("log", "log", ("log", "ln"), compiled=True, in_balls=True),
    "sqrt": Function("sqrt", "sqrt", ("sqrt",)),
    "sin": Function("sin", "sin", ("sin",), compiled=True, in_balls=True, at_zero=0),
    "cos": Function("cos", "cos", ("cos",), compiled=True, in_balls=True, at_zero=1),
    "tanh": Function("tanh", "tanh", ("tanh",), compiled=True, in_balls=True, at_zero=0),
    "Abs": Function("abs", "abs", ("abs",)),
    "Min": Function("minimum", "min", ("min",)),
    "Max": Function("maximum", "max", ("max",)),
    "floor": Function("floor", "floor", ("floor",), in_balls=True),
    "Mod": Function("mod", "mod", ("mod",)),
    "ceiling": Function("ceil", "ceil"),
    "sign": Function("sign", "sign"),
    "tan": Function("tan", "tan", in_balls=True, at_zero=0),
    "sinh": Function("sinh", "sinh", in_balls=True, at_zero=0),
    "cosh": Function("cosh", "cosh", in_balls=True, at_zero=1),
    "asin": Function("arcsin", "asin", in_balls=True, at_zero=0),
    "acos": Function("arccos", "acos", in_balls=True),
    "atan": Function("arctan", "atan", in_balls=True, at_zero=0),
    "asinh": Function("arcsinh", "asinh"),
    "acosh": Function("arccosh", "acosh"),
    "atanh": Function("arctanh", "atanh"),
}
SPELLINGS = {word: name for name, function in FUNCTIONS.items() for word in function.typed}
COMPILED = tuple(name for name, function in FUNCTIONS.items() if function.compiled)
