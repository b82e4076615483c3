"""L' of a numerical certificate at random states, from the model's own rates. It uses none of the checker's algebra."""

import numpy as np
import sympy
from scipy.optimize import root

from epiproof._model.symbols import symbol, symbols


def steepest_rise(model, certificate, count=400):
    """The largest L' over the stages, beside the size of its terms, at states that the faces and stages allow."""
    descent, random = certificate.attraction, np.random.default_rng(0)
    states = symbols(certificate.enclosure.centre)
    meaning = {x: x for x in states}
    for total in certificate.region.totals:
        others = sum(w * symbol(name) for name, w in total.weights.items() if name != total.eliminated)
        meaning[symbol(total.eliminated)] = (total.level - others) / total.weights[total.eliminated]
    for name, formula in descent.sizes.items():
        meaning[symbol(name)] = formula.xreplace(meaning)

    def function(formulas):
        compiled = sympy.lambdify([states], [sympy.S(f).xreplace(model.values).xreplace(meaning) for f in formulas])
        return lambda x: np.array(compiled(x), float)

    rates = function(model.rates[x.name] for x in states)
    guess = np.array([float(value) for value in certificate.enclosure.centre.values()])
    star = guess * root(lambda u: rates(guess * u) / guess, np.full(len(states), 1.001), tol=1e-14).x
    u = {x.name: f / value for (x, f), value in zip(meaning.items(), function(meaning)(star), strict=True)}
    positive, faces = function(meaning), function(face.form for face in descent.faces)
    settled, rises = [], []
    for stage in descent.stages:
        y = sympy.Matrix([u[name] - 1 for name in stage.variables])
        level = sum(c * (u[name] - sympy.log(u[name])) for name, c in stage.volterra.items())
        level += (y.T * sympy.Matrix(stage.quadratic) * y)[0]
        gradient, fixed = function(level.diff(x) for x in states), function(u[name] - 1 for name in settled)
        slopes = np.array([function(u[name].diff(x) for x in states)(star) for name in settled])
        seen = 0
        for _ in range(50 * count if level != 0 else 0):
            x = star * np.exp(random.normal(0, random.choice([0.05, 0.5, 2, 5]), len(star)))
            for _ in range(3 if settled else 0):  # the least relative change that puts the settled variables back
                x = x - np.abs(x) * np.linalg.lstsq(slopes * np.abs(x), slopes @ (x - star), rcond=None)[0]
            allowed = np.all(x > 0) and np.all(positive(x) > 0) and np.all(faces(x) >= -1e-9 * star.max())
            if allowed and np.allclose(fixed(x), 0, atol=1e-10) and np.any(parts := gradient(x) * rates(x)):
                if not np.allclose(x, star, rtol=1e-9, atol=0):  # the earlier stages may leave no other state
                    rises.append(parts.sum() / np.abs(parts).sum())
                if (seen := seen + 1) == count:
                    break
        assert level == 0 or seen > count / 10, "too few states were inside the faces"
        settled += stage.variables
    return max(rises)
