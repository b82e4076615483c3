import os
import re
import sys

import numpy as np
import pytest
import sympy
from small_epidemics import sir

from epiproof._simulation.kernel import code_cache, machine, tsitouras
from epiproof._simulation.kernel.ensemble import Kernel
from epiproof._simulation.kernel.formulas import CompiledFormulas

x, y = sympy.symbols("x y", real=True)
EDGES = [0.0, 1.0, -1.0, 0.5, -2.5, 1e-310, 1e-300, 709.0, 710.0, -740.0, -800.0, np.nan]


@pytest.mark.parametrize("processor", ["generic", "host"])
@pytest.mark.parametrize("name", ["exp", "log", "sin", "cos", "tanh", "floor", "sqrt"])
def test_elementary_functions_agree_with_numpy(name, processor, monkeypatch):
    monkeypatch.setenv("EPIPROOF_CPU", processor)
    draw = np.random.default_rng(1)
    points = np.concatenate([EDGES, draw.normal(size=3000) * 10 ** draw.uniform(-8, 4, 3000)])
    with np.errstate(all="ignore"):
        expected = getattr(np, name)(points)
    got = CompiledFormulas([getattr(sympy, name)(x)], [x])(points[:, None])[:, 0]
    np.testing.assert_allclose(got, expected, rtol=1e-14, atol=1e-15 if name in ("sin", "cos") else 1e-320)


def test_powers_agree_with_numpy_for_every_sign():
    points = np.array([(a, b) for a in (-2, -0.5, 0, 0.3, 1, 1e8) for b in (-3, -0.5, 0, 1, 2, 2.7)])
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(CompiledFormulas([x**y], [x, y])(points)[:, 0], np.power(*points.T), rtol=1e-13)


def test_the_tableau_meets_the_conditions_of_order_five():
    a = np.array([[*row, *[0] * (7 - len(row))] for row in ((), *tsitouras.ROWS)])
    b, c = a[-1], a.sum(axis=1)
    trees = {1: [c**0], 2: [c], 3: [c**2], 6: [a @ c], 4: [c**3], 8: [c * (a @ c)], 12: [a @ c**2], 24: [a @ a @ c]}
    fifth = {5: [c**4], 10: [c**2 * (a @ c)], 15: [c * (a @ c**2)], 30: [c * (a @ a @ c)], 20: [(a @ c) ** 2, a @ c**3]}
    fifth |= {40: [a @ (c * (a @ c))], 60: [a @ a @ c**2], 120: [a @ a @ a @ c]}
    assert c[1:] == pytest.approx(tsitouras.NODES, abs=1e-12)
    for density, weights in (trees | fifth).items():
        assert np.array(weights) @ b == pytest.approx(1 / density, abs=1e-12)
    assert np.concatenate(list(trees.values())) @ tsitouras.ERROR == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("triple", "processor", "lanes", "packed", "scalar"),
    [
        ("x86_64-pc-windows-msvc", "x86-64", 4, r"\tmulpd\t.*xmm", r"\t(?:mul|add)sd\t"),
        ("x86_64-unknown-linux-gnu", "haswell", 8, r"\tvfmadd\d+pd\t.*ymm", r"\tv(?:mul|add|fmadd\d+)sd\t"),
        ("x86_64-unknown-linux-gnu", "skylake-avx512", 8, r"\tvfmadd\d+pd\t.*zmm", r"\tv(?:mul|add|fmadd\d+)sd\t"),
        ("arm64-apple-darwin", "apple-m1", 4, r"\tfmla(?:\.2d|\t.*\.2d)", r"\tf(?:mul|add|madd)\td"),
    ],
)
def test_the_lanes_are_vector_instructions_on_each_kind_of_processor(triple, processor, lanes, packed, scalar):
    source = Kernel(sir(), ["beta"], peaks=True).source(lanes)[0]
    try:
        text = machine.assembly(source, machine.Target(triple, processor, ""))
    except RuntimeError as error:
        pytest.skip(f"this build of LLVM lacks the target: {error}")
    assert len(re.findall(packed, text)) > 60
    assert len(re.findall(scalar, text)) < 5
    assert processor != "x86-64" or not re.search(r"\tv\w+\t|[yz]mm", text)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("EPIPROOF_CACHE", str(tmp_path))
    return tmp_path / "kernels"


def last_susceptible(model):
    machine.load.cache_clear()
    return Kernel(model, ["beta"]).run([[0.0]], 5).final[0, 0]


def test_an_edit_of_values_needs_no_new_code(cache, monkeypatch):
    assert last_susceptible(sir()) == 999
    monkeypatch.setattr(machine, "optimised", None)
    assert last_susceptible(sir(gamma=0.7)) == 999
    assert len(list(cache.iterdir())) == 1


def test_a_damaged_file_in_the_cache_is_compiled_again(cache):
    last_susceptible(sir())
    (file,) = cache.iterdir()
    whole = file.read_bytes()
    file.write_bytes(whole[: len(whole) // 2])
    assert last_susceptible(sir()) == 999
    assert file.read_bytes() == whole


@pytest.mark.skipif(sys.platform == "win32", reason="permissions are Unix's")
def test_a_cache_that_others_can_write_to_is_not_used(cache):
    code_cache.write("key", b"code")
    assert code_cache.read("key") == b"code"
    os.chmod(cache, 0o777)
    assert code_cache.read("key") is None
    assert last_susceptible(sir()) == 999
