import pytest

from epiproof._chapter.title import with_subscripts
from epiproof._typeset.document import Subscript, inlines


@pytest.mark.parametrize(
    ("title", "names", "shown"),
    [
        ("COVID-19 (SV1V2EIIvR)", "S V1 V2 E I Iv R", "COVID-19 (SV_1V_2EII_vR)"),
        ("MERS (S1S2EI1I2R)", "s1 s2 e i1 i2 r", "MERS (S_1S_2EI_1I_2R)"),
        ("ShIh-SvIv and R0", "S_h I_h S_v I_v", "S_hI_h-S_vI_v and R_0"),
        ("Is H1N1 Ever Gone?", "S Is Ev e r", "Is H1N1 Ever Gone?"),
    ],
)
def test_only_words_made_of_the_compartments_get_subscripts(title, names, shown):
    parts = inlines(with_subscripts(title, names.split()))
    assert "".join(f"_{part.text}" if isinstance(part, Subscript) else part for part in parts) == shown
