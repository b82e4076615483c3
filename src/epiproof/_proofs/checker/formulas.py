"""The shapes in which the steps of a certificate hold their formulas."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from sympy import Expr

Named = Mapping[str, Expr]
Rows = tuple[tuple[Expr, ...], ...]


@dataclass(frozen=True)
class Square:
    """weight * base^2."""

    weight: Expr
    base: Expr
