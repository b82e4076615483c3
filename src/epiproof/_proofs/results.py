"""What `prove` and `verify` find."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, get_args

from epiproof._messages.notes import Note
from epiproof._model.display import Displayed
from epiproof._model.model import Model
from epiproof._proofs.checker.certificate import Certificate, TheoremId
from epiproof._proofs.checker.check import Accepted, Working
from epiproof._proofs.checker.statement import Statement
from epiproof._proofs.edges import is_special_case

Status = Literal["proved", "proved-here", "refuted", "open", "not-applicable"]
THEOREMS: tuple[TheoremId, ...] = get_args(TheoremId)


@dataclass(frozen=True)
class Theorem:
    """A theorem is proved or refuted only with a certificate that the checker has accepted.

    An open one may have a certificate too: for some of the parameters, where the file's R0 is on the other side of 1.
    """

    id: TheoremId
    status: Status
    certificate: Certificate | None = field(default=None, repr=False)
    working: Working | None = field(default=None, repr=False)
    why: Note | None = field(default=None, repr=False)  # why it is open, not applicable, or proved only here
    on_bounds: tuple[str, ...] = ()  # parameters whose values sit on a bound that the proof excludes
    there: Theorem | None = field(default=None, repr=False)  # the theorem with those values
    statement: Statement | None = field(default=None, repr=False)  # what the certificate proves
    weaker: Theorem | None = field(default=None, repr=False)  # of a refuted one: what holds under a stricter threshold

    @staticmethod
    def of(found: Accepted, status: Status, why: Note | None = None) -> Theorem:
        statement = found.statement
        return Theorem(statement.theorem, status, found.certificate, found.working, why, statement=statement)

    @property
    def same_there(self) -> bool:
        """Whether the statement on the bounds is this very statement, with those values put in."""
        there = self.there.statement if self.there and self.there.status == "proved" else None
        return self.statement is not None and there is not None and is_special_case(there, self.statement)


@dataclass(frozen=True)
class Proofs(Displayed):
    model: Model
    theorems: tuple[Theorem, ...]

    def __getitem__(self, theorem: str) -> Theorem:
        return {found.id: found for found in self.theorems}[theorem]  # type: ignore[index]

    @property
    def certificates(self) -> tuple[Certificate, ...]:
        every = (part for theorem in self.theorems for part in (theorem, theorem.there, theorem.weaker))
        return tuple(part.certificate for part in every if part and part.certificate)


@dataclass(frozen=True)
class Verification:
    model: Model
    accepted: tuple[Theorem, ...]
    rejected: tuple[tuple[TheoremId, Note], ...]

    @property
    def valid(self) -> bool:
        return not self.rejected
