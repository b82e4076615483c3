import json
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from proved_models import proofs_of

from epiproof._formats.loading import load
from epiproof._messages.errors import InputError
from epiproof._proofs.storage import encoded, read_certificates, write_certificates
from epiproof._proofs.verify import verify

RELEASED = Path(__file__).parents[1] / "released"


def stored(name):
    return {
        "format": "epiproof-certificates",
        "version": 1,
        "certificates": list(encoded(proofs_of(name).certificates)),
    }


@pytest.mark.parametrize(
    "name", ["three-dose", "ross-macdonald", "seirs", "siqr-hopf", "sis", "two-strain", "fixed-doses"]
)
def test_stored_certificates_verify_with_the_same_status(name, tmp_path):
    proofs = proofs_of(name)
    write_certificates(tmp_path / "proof.json", proofs.certificates)
    found = verify(proofs.model, tmp_path / "proof.json")
    assert found.valid
    assert [(t.id, t.status) for t in found.accepted] == [(t.id, t.status) for t in proofs.theorems if t.certificate]


# Files as users stored them with a release. They are never written again.
@pytest.mark.parametrize("path", sorted(RELEASED.glob("version-*/*.json")), ids=lambda path: path.stem)
def test_the_models_and_certificates_of_each_release_still_verify(path):
    found = verify(load(path.with_suffix(".epi")), path)
    assert found.valid
    assert len(found.accepted) == len(json.loads(path.read_text("utf-8"))["certificates"])


def test_a_proof_at_other_values_is_not_a_proof_of_this_model(tmp_path):
    proofs = proofs_of("vertical")
    write_certificates(tmp_path / "proof.json", proofs.certificates)
    found = verify(proofs.model.with_values({"beta": 0.4}), tmp_path / "proof.json")
    assert [(name, why.code) for name, why in found.rejected] == [("endemic-global", "rejected.other_values")]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_on_windows_reads_the_same(encoding, tmp_path):
    (path := tmp_path / "proof.json").write_text(json.dumps(stored("sis"), indent=2), encoding, newline="\r\n")
    assert encoded(read_certificates(path)) == stored("sis")["certificates"]


def with_supply(formula):
    bound = {"kind": "bound", "weights": {}, "supply": formula}
    return json.dumps(
        {**stored("sis"), "certificates": [{"kind": "certificate", "theorem": "boundedness", "bound": bound}]}
    )


def nested(depth, wrap):
    return 2 if depth == 0 else wrap(nested(depth - 1, wrap))


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (lambda: "", "not JSON"),
        (lambda: "[" * 100_000, "not JSON"),
        (lambda: " " * 6_000_000, "larger than"),
        (lambda: "[1, 2]", "not a file of certificates"),
        (lambda: json.dumps({**stored("sis"), "version": 2}), "version 2"),
        (lambda: json.dumps({**stored("sis"), "certificates": []}), "holds 0 certificates"),
        (lambda: json.dumps(stored("sis")).replace('"positivity"', '"fermat"'), "theorem must be one of"),
        (lambda: json.dumps(stored("sis")).replace('"region":', '"regoin":'), "regoin must be one of"),
        (lambda: with_supply(0.5), "supply must be a formula"),
        (lambda: with_supply(["/", 1, 0]), "supply must be a formula"),
        (lambda: with_supply(["open", "x"]), "supply must be a formula"),
        (lambda: with_supply(nested(9, lambda inner: ["^", inner, 64])), "powers up to 64"),
        (lambda: with_supply(nested(60, lambda inner: ["+", inner, 1])), "nested at most"),
    ],
)
def test_a_malformed_file_is_bad_input(content, complaint, tmp_path):
    (path := tmp_path / "proof.json").write_text(content())
    with pytest.raises(InputError, match=complaint):
        read_certificates(path)


def places(tree):
    for key in tree if isinstance(tree, dict) else range(len(tree)):
        yield tree, key
        if isinstance(tree[key], dict | list):
            yield from places(tree[key])


@settings(max_examples=120, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(["ross-macdonald", "vertical", "two-strain", "sirs-waning"]),
    st.randoms(use_true_random=False),
    st.sampled_from(
        [None, 0, -1, 7, "I", "S^*", "nobody", [], {}, ["/", 1, 3], ["^", 0, -1], ["log", -1], ["exp", "I"]]
    ),
)
def test_any_damage_gives_a_verdict_or_a_refusal_and_never_a_crash(tmp_path, name, dice, junk):
    file = stored(name)
    file["certificates"] = [dice.choice(file["certificates"])]
    holder, key = dice.choice(list(places(file["certificates"])))
    holder[key] = junk
    (path := tmp_path / "proof.json").write_text(json.dumps(file))
    try:
        found = verify(proofs_of(name).model, path)
    except InputError as error:
        assert error.code == "bad-certificate"
    else:
        assert len(found.accepted + found.rejected) == 1


def test_a_proof_under_conditions_is_not_a_proof_of_a_model_that_breaks_them(tmp_path):
    proofs = proofs_of("cholera-codeco")
    write_certificates(tmp_path / "proof.json", proofs.certificates)
    assert verify(proofs.model.with_values({"nb": 0.2}), tmp_path / "proof.json").valid
    found = verify(proofs.model.with_values({"nb": 0.5}), tmp_path / "proof.json")
    assert [theorem.id for theorem in found.accepted] == ["positivity"]
    assert {why.code for _, why in found.rejected} == {"rejected.conditions"}
