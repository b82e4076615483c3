"""The words of a claim, in English or Indonesian, brought to the few that `claims` reads."""

from __future__ import annotations

import re

from epiproof._formats.epi.tokens import Tokens, texts

_MEANINGS = tuple(
    (re.compile(rf"(?<!\S)(?:{pattern})(?!\S)"), meaning)
    for pattern, meaning in (
        (
            r"r(?:o|_o)|(?:basic )?reproducti(?:on|ve) (?:number|ratio)(?: r0)?"
            r"|(?:bilangan|angka) reproduksi(?: dasar)?(?: r0)?",
            "r0",
        ),
        (
            r"(?:disease|infection) (?:- )?free|dfe|bebas (?:- )?(?:penyakit|infeksi)|(?:non|tak) (?:- )?endemik"
            r"|[ep](?:0| \^ (?:0|\{ 0 \}))",
            "disease-free",
        ),
        (r"endemi[ks]|ee|[ep](?:_star| \*)", "endemic"),
        (r"(?:not|tidak|tak) (?:(?:locally|asymptotically) )*(?:stable|stabil)|takstabil", "unstable"),
        (r"stabil|las", "stable"),
        (r"globally|gas", "global"),
        (r"(?:tidak|tak) (?:ada|terdapat|eksis|memiliki)|does not exist|tiada", "no"),
        (r"nilai (?:- nilai )?eigen(?:nya)?|eigenvalues?", "eigenvalues"),
        (
            r"(?:titik )?(?:kese[it]i?mbangan|e[kq]uilibrium)(?: point)?"
            r"|titik (?:tetap|kritis)|(?:steady )?state|fixed point",
            "equilibrium",
        ),
        (
            r"the|is|are|there|of|at|locally|asymptotically"
            r"|adalah|bersifat|secara|lokal|asim[pt]+oti[ks]|di|pada|dari|untuk|:",
            "",
        ),
    )
)


def claim_words(tokens: Tokens) -> str:
    """`titik kesetimbangan endemik stabil asimtotik lokal` gives `equilibrium endemic stable`."""
    words = " ".join(texts(tokens)).lower()
    for pattern, meaning in _MEANINGS:
        words = pattern.sub(meaning, words)
    return " ".join(dict.fromkeys(words.split()))
