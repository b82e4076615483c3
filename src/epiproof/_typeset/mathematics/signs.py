"""The characters of mathematics, each with its name in LaTeX. The first name of a character is the one written."""

from __future__ import annotations

import unicodedata

from epiproof._typeset.mathematics.nodes import Face, Letters, Role


def _pairs(listing: str) -> dict[str, str]:
    words = listing.split()
    return dict(zip(words[::2], words[1::2], strict=True))


GREEK = _pairs(
    "alpha α beta β gamma γ delta δ varepsilon ε epsilon ϵ zeta ζ eta η theta θ vartheta ϑ iota ι kappa κ lambda λ "
    "mu μ nu ν xi ξ pi π varpi ϖ rho ρ varrho ϱ sigma σ varsigma ς tau τ upsilon υ phi ϕ varphi φ chi χ psi ψ omega ω "
    "Gamma Γ Delta Δ Theta Θ Lambda Λ Xi Ξ Pi Π Sigma Σ Upsilon Υ Phi Φ Psi Ψ Omega Ω ell ℓ"
)
SIGNS: dict[Role, dict[str, str]] = {
    "relation": _pairs(
        "leq ≤ le ≤ geq ≥ ge ≥ neq ≠ ne ≠ approx ≈ equiv ≡ sim ∼ simeq ≃ propto ∝ ll ≪ gg ≫ in ∈ notin ∉ subset ⊂ "
        "subseteq ⊆ supset ⊃ rightarrow → to → leftarrow ← mapsto ↦ Rightarrow ⇒ Leftrightarrow ⇔ Longrightarrow ⟹ "
        "implies ⟹ Longleftrightarrow ⟺ iff ⟺ mid ∣ downarrow ↓ uparrow ↑"
    ),
    "binary": _pairs("pm ± mp ∓ times × cdot ⋅ div ÷ cup ∪ cap ∩ setminus ∖ circ ∘ ast ∗ wedge ∧ vee ∨"),
    "ordinary": _pairs(
        "infty ∞ partial ∂ nabla ∇ ldots … dots … cdots ⋯ vdots ⋮ ddots ⋱ prime ′ top ⊤ forall ∀ exists ∃ emptyset ∅ "
        "Vert ‖ | ‖ vert | % % # # dagger † star ⋆"
    ),
    "open": _pairs("lbrace { { { lfloor ⌊ lceil ⌈ langle ⟨"),
    "close": _pairs("rbrace } } } rfloor ⌋ rceil ⌉ rangle ⟩"),
    "large": _pairs("sum ∑ prod ∏ int ∫"),
}
# Those that LaTeX knows by name.
FUNCTIONS = {
    **{name: name for name in ("ln", "log", "exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "det", "deg", "dim")},
    **{name: name for name in ("max", "min", "sup", "inf", "lim", "arg", "arctan", "arcsin", "arccos", "ker")},
    "limsup": "lim sup",
    "liminf": "lim inf",
}
# The combining character of each accent.
ACCENTS = {"bar": "\u0304", "hat": "\u0302", "tilde": "\u0303", "dot": "\u0307", "ddot": "\u0308", "vec": "\u20d7"}

COMMAND_OF = {character: name for table in (GREEK, *SIGNS.values()) for name, character in reversed(table.items())} | {
    "{": "lbrace",
    "}": "rbrace",
}

_UNICODE_FACES: dict[Face, tuple[str, ...]] = {
    "bold": ("MATHEMATICAL BOLD",),
    "blackboard": ("MATHEMATICAL DOUBLE-STRUCK", "DOUBLE-STRUCK"),
    "script": ("MATHEMATICAL SCRIPT", "SCRIPT"),
}


def letter(character: str) -> Letters:
    """A variable. Greek capitals stand upright, as in TeX."""
    return Letters(character, "upright" if character.isupper() and not character.isascii() else "italic")


def in_face(text: str, face: Face) -> str:
    """The text in Unicode's own bold, blackboard or script letters, as far as it has them."""
    return "".join(_character_in_face(character, face) for character in text)


def _character_in_face(character: str, face: Face) -> str:
    name = unicodedata.name(character, "").removeprefix("LATIN ").removeprefix("GREEK ").replace("LETTER ", "")
    for prefix in _UNICODE_FACES.get(face, ()):
        try:
            return unicodedata.lookup(f"{prefix} {name}")
        except KeyError:
            continue
    return character
