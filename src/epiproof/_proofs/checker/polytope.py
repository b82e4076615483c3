"""The step of a certificate that states bounds which hold in the end."""

from __future__ import annotations

from dataclasses import dataclass

from sympy import Expr

from epiproof._proofs.checker.formulas import Rows


@dataclass(frozen=True)
class Estimates:
    """Linear functions u of the state, such as Lambda/mu - N, with u' >= matrix u. On every limit set, u >= 0."""

    forms: tuple[Expr, ...] = ()
    matrix: Rows = ()
