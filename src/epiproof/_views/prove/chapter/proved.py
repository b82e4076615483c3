"""What the prover established, for the sections that only mention it."""

from __future__ import annotations

from epiproof._views.shared.context import Context


def status(context: Context, theorem: str) -> str | None:
    """The status of a theorem, for a section that states it of the model as the file has it.

    None if the prover gave none, or if the file's values are on an edge where another statement holds.
    """
    proofs = context.optional(lambda: context.proofs)
    if proofs is None or (proofs[theorem].there and not proofs[theorem].same_there):
        return None
    return proofs[theorem].status


def holds_here(context: Context, theorem: str) -> bool:
    """Whether its conclusion is proved at the model's values, which must then meet its hypothesis."""
    proofs = context.optional(lambda: context.proofs)
    found = (proofs[theorem].there or proofs[theorem]) if proofs else None
    if found is None or found.statement is None or found.status not in ("proved", "proved-here"):
        return False
    r0, needed = context.analysis.r0, found.statement.hypothesis
    return needed is None or (r0 is not None and r0.side == needed)
