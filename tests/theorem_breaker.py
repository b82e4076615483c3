"""Try to break statements with plain numerics. Nothing here uses the prover's algebra or its numerical search.

Scope, region, hypothesis and roles come from the typed statement. A bound is read back from the printed sentence, and
where that says "This also holds", the same statement is attacked on the edge.
"""

import math
import re
import warnings

import numpy as np
import sympy
from scipy.integrate import odeint
from scipy.optimize import linprog, root

from epiproof._model.symbols import endemic_symbol, symbol
from epiproof._views.prove.as_json import stated

HORIZON = 20_000
CLEAR = 2e-3  # a growth rate nearer to 0 than this would need a longer horizon
BOUND = re.compile(
    r"the total (?P<total>.+?) (?:is at most (?P<most>.+?) along"
    r"|never exceeds (?:its initial value|the larger of its initial value and (?P<ceiling>.+?))\.(?: |$))"
)


class Numerics:
    """A model without the statement's counters, on the statement's region."""

    def __init__(self, model, statement, seed):
        self.model, self.statement, self.random = model, statement, np.random.default_rng(seed)
        self.names = [name for name in model.names if name not in statement.roles.counters]
        self.states, self.parameters = list(map(symbol, self.names)), list(model.values)
        self.own = np.array([float(value) for value in model.values.values()])
        self.start = np.array([float(model.initial_values[name]) for name in self.names])
        self.size = self.start.sum()
        self.sick = np.array([name in statement.roles.infected for name in self.names])
        at_start = dict(zip(self.states, self.start, strict=True))
        parts = [part for part in statement.region if part.relation != ">" and statement.theorem != "region"]
        # A level such as N(0) is the total at the start.
        self.levels = {p.right: p.left.subs(at_start) for p in parts if str(p.right).endswith("(0)")}
        rates = sympy.Matrix([model.rates[name] for name in self.names])
        self.f = sympy.lambdify([self.states, self.parameters], list(rates), "math")
        self.jacobian = self.function(rates.jacobian(self.states), "numpy")
        self.sizes = [self.function(p.left) for p in statement.region if p.relation == ">" and p.right == 0]
        self.totals = [
            (np.array([float(p.left.diff(x)) for x in self.states]), self.function(p.right), p.relation == "=")
            for p in parts
        ]

    def function(self, formula, module="math"):
        return sympy.lambdify([self.states, self.parameters], formula.xreplace(self.levels), module)

    def in_scope(self):
        """Values that the statement speaks of; for a condition such as p < 1, p is lowered until it is met."""
        scope = self.statement.scope
        values = np.where(self.own > 0, self.own, 0.05) * np.exp(self.random.normal(0, 0.8, len(self.own)))
        shares = np.array([part.high == 1 for part in self.model.parameters], dtype=bool)
        values = np.where(shares, self.random.uniform(0.02, 0.98, len(values)), values)
        values = np.array([float(scope.values.get(p.name, v)) for p, v in zip(self.parameters, values, strict=True)])
        for name, limit in scope.below.items():
            k = self.parameters.index(symbol(name))
            values[k] = min(values[k], 0.9 * self.function(limit)(self.start, values))
        return values

    def in_region(self, x, values):
        x = x.copy()
        for weights, level, exact in self.totals:
            if (total := weights @ x) > 0 and (exact or total > level(x, values)):
                x[weights > 0] *= level(x, values) / total * (1 if exact else self.random.uniform(0.5, 1))
        return x

    def state(self, values):
        return self.in_region(self.size * np.exp(self.random.uniform(-5, 2.5, len(self.names))), values)

    def path(self, start, values, tolerance=1e-10):
        """In logarithms, so that a deep trough of infection is not lost to rounding, and does not turn negative."""

        floats = values.tolist()

        def rates(y, _):
            x = [math.exp(50 if z > 50 else -300 if z < -300 else z) for z in y.tolist()]
            try:  # Python's floats are several times quicker than NumPy's, but raise where those give inf
                return [rate / size for rate, size in zip(self.f(x, floats), x, strict=True)]
            except ArithmeticError:
                return np.array(self.f(np.array(x), values)) / x

        times = np.r_[0, np.geomspace(0.01, HORIZON, 60)]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            y, log = odeint(rates, np.log(start), times, rtol=tolerance, atol=tolerance, mxstep=20_000, full_output=1)
        # On a cycle the solver can run out of steps, and the rows from there on hold no values.
        reached = np.logical_and.accumulate(log["tcur"] >= times[1:])
        return np.exp(y[np.r_[True, reached]])

    def end(self, start, values):
        return self.path(start, values, 1e-8)[-1]

    def residual(self, x, values):
        """Zero just at the equilibria of the region: each total is added to the rates, as a pull to its level."""
        pulls = (weights * (level(x, values) - weights @ x) for weights, level, exact in self.totals if exact)
        return np.array(self.f(x, values)) + sum(pulls)

    def eigenvalues(self, x, values):
        """Within the region: that pull moves the zero eigenvalue of each total to the left, and no other."""
        pulls = (np.outer(weights, weights) for weights, _, exact in self.totals if exact)
        return np.linalg.eigvals(self.jacobian(x, values) - sum(pulls))

    def disease_free(self, values):
        """The state that the initial state reaches without infection, or None if infection flows in."""
        state = self.in_region(np.where(self.sick, 0.0, np.maximum(self.start, 1e-3 * self.size)), values)
        if np.any(np.array(self.f(state, values))[self.sick]):
            return None

        def healthy(y):
            state[~self.sick] = y
            return self.residual(state, values)[~self.sick]

        if not self.sick.all():
            late = odeint(lambda y, _: healthy(y), state[~self.sick], [0, HORIZON], mxstep=20_000)[-1]
            healthy(root(healthy, late).x)
        return state

    def growth(self, values):
        """The growth rate of a first few cases: it has the sign of R0 - 1."""
        state = self.disease_free(values)
        return np.linalg.eigvals(self.jacobian(state, values)[np.ix_(self.sick, self.sick)]).real.max()

    def is_below_threshold(self, values):
        """Clearly: below R0 = 1, or below the statement's stricter thresholds."""
        if thresholds := getattr(self.statement.conclusion, "thresholds", ()):
            return all(self.function(number)(self.start, values) < 0.99 for number in thresholds)
        return self.growth(values) < -2 * CLEAR

    def just_below_threshold(self, values):
        """Backward branches hide there."""
        levers = np.array([p.name.startswith("beta") and p.name in self.statement.scope.free for p in self.parameters])
        low, high = -8.0, 8.0
        for _ in range(14):
            middle = (low + high) / 2
            below = self.is_below_threshold(np.where(levers, values * np.exp(middle), values))
            low, high = (middle, high) if below else (low, middle)
        return np.where(levers, values * np.exp(low), values)

    def endemic(self, values, tries=25):
        found = []
        for k in range(tries):
            guess = self.state(values) if k else self.end(self.state(values), values)
            x = root(self.residual, guess, values, tol=1e-13).x
            exact = np.abs(self.residual(x, values)).max() < 1e-12 * self.size
            inside = all(weights @ x < level(x, values) * (1 + 1e-9) for weights, level, _ in self.totals)
            # Where a population is rounding noise, I/N takes any value. The region excludes such states.
            inside = inside and all(size(x, values) > 1e-10 * self.size for size in self.sizes)
            feasible = exact and inside and x.min() > -1e-12 * self.size and x[self.sick].max() > 1e-6 * self.size
            if feasible and not any(np.allclose(x, other, 1e-4, 1e-8 * self.size) for other in found):
                found.append(x)
        return found


def objections(n, theorem, sentence, values):
    """Each way in which the numerics contradict the statement at these values."""
    statement, starts = theorem.statement, [n.state(values) for _ in range(2)]
    if theorem.id == "positivity":
        yield from _against_positivity(n, values, starts)
        return
    if theorem.id == "boundedness":
        yield from _against_bound(n, sentence, values, starts)
        return
    if theorem.id == "region":
        yield from _against_region(n, values)
        return
    stricter = hasattr(statement.conclusion, "thresholds")
    if stricter and not n.is_below_threshold(values):
        return
    needs_r0 = theorem.id == "disease-free-local" or statement.hypothesis is not None
    if needs_r0 == ((free := n.disease_free(values)) is None):
        yield "there is no disease-free state" if needs_r0 else "there is a disease-free state"
        return
    growth = n.growth(values) if needs_r0 else np.inf
    if (statement.met or stricter) and growth * statement.hypothesis < 0:
        yield "R0 is on the other side of 1"
    if theorem.id == "disease-free-local":
        if abs(growth) > CLEAR and (growth < 0) != (n.eigenvalues(free, values).real.max() < 0):
            yield "R0 does not decide local stability"
    elif growth * (statement.hypothesis or 1) < CLEAR:
        return
    elif theorem.id == "disease-free-global":
        if n.endemic(values):
            yield "an endemic equilibrium below the threshold"
        if not all(np.allclose(n.end(x, values), free, 1e-2, 1e-4 * n.size) for x in starts):
            yield "a solution does not reach the disease-free state"
    elif theorem.id == "persistence":
        yield from _against_persistence(n, values, starts)
    elif theorem.id == "endemic-unique":
        if (count := len(n.endemic(values))) != 1:
            yield f"{count} endemic equilibria"
    else:
        yield from _against_attraction(n, theorem, values, starts)
        yield from _against_seeds(n, values)


def _against_positivity(n, values, starts):
    for k in range(len(n.names)):
        x = n.in_region(np.where(np.arange(len(n.names)) == k, 0, n.state(values)), values)
        if n.f(x, values)[k] < -1e-12 * n.size:
            yield "an empty compartment falls"
    for weights, level, exact in n.totals:
        gaps = np.concatenate([n.path(x, values) @ weights for x in starts]) / level(n.start, values) - 1
        if (np.abs(gaps) if exact else gaps).max() > 1e-5:
            yield "a solution leaves the region"


def _against_region(n, values):
    """Mix the corners of each face, which linear programmes find, and look which way the rates point there."""
    parts = [part for part in n.statement.region if part.relation != ">" or part.right != 0]
    forms = [p.left - p.right if ">" in p.relation else p.right - p.left for p in parts]
    forms += [-form for form, part in zip(forms, parts, strict=True) if part.relation == "="] + n.states
    slopes = n.function(sympy.Matrix(forms).jacobian(n.states), "numpy")(n.start, values).astype(float)
    levels = np.array(n.function(sympy.Tuple(*forms))(0 * n.start, values), dtype=float)
    size = len(n.names)
    corners = [
        linprog(n.random.normal(size=size), -slopes, levels, bounds=(0, 100 * n.size)).x for _ in range(8 * size)
    ]
    corners = np.array([corner for corner in corners if corner is not None]).reshape(-1, size)
    for slope, level in zip(slopes, levels, strict=True):
        face = corners[np.abs(corners @ slope + level) <= 1e-9 * (abs(level) + corners @ np.abs(slope))]
        for _ in range(20 * bool(len(face))):
            x = n.random.dirichlet(np.full(len(face), 0.1)) @ face + 1e-30
            rates = np.array(n.f(x, values))
            if slope @ rates < -1e-7 * (np.abs(rates).sum() + n.size):
                yield "a solution leaves the region"
                return


def _against_persistence(n, values, starts):
    """From one faint carrier, and from states far away, the infection must still be there late in the run."""
    carriers = np.array([name in n.statement.conclusion.carriers for name in n.names])
    faint = np.where(n.sick, 1e-200, n.state(values))
    faint[n.random.choice(np.flatnonzero(carriers))] = 1e-6 * n.size
    for x in (n.in_region(faint, values), *starts):
        path = n.path(x, values, 1e-8)
        if len(path) > 60 and path[-12:, carriers].sum(axis=1).max() < 1e-12 * n.size:
            yield "the infection dies out"


def _against_seeds(n, values):
    """From each seed, with no more than the region needs, a few Euler steps must reach every compartment."""
    seeds = n.statement.conclusion.seeds
    kept = {x for part in n.statement.region for x in part.left.free_symbols if part.relation != "<="}
    alive = np.array([x in kept for x in n.states]) & ~n.sick
    for seed in () if seeds is None else seeds or [None]:
        x = n.in_region(np.where(alive | np.array([name == seed for name in n.names]), n.state(values), 0.0), values)
        for _ in n.names:
            x = np.maximum(x + 1e-3 * np.array(n.f(x, values)), x / 2)
        if not np.all(x > 0):
            yield "a solution with infection does not turn positive"


def _against_bound(n, sentence, values, starts):
    def read(text):
        names = {name: symbol(name) for name in n.model.taken_names} | {"min": sympy.Min}
        for k, level in enumerate(n.levels):
            text, names[f"level{k}"] = text.replace(level.name, f"level{k}"), level
        return sympy.sympify(text, names)

    printed = BOUND.search(sentence)
    total = read(printed["total"])
    if not all(total.has(x) or any(weights[k] for weights, _, _ in n.totals) for k, x in enumerate(n.states)):
        yield "the total bounds only some compartments"
    total, ceiling = n.function(total), n.function(read(printed["most"] or printed["ceiling"] or "0"))
    # A weight that is left out shows most where one compartment starts far above the others.
    lopsided = [n.in_region(np.where(row, 30, 1e-3) * n.size, values) for row in np.eye(len(n.names))]
    for x in (*starts, *lopsided):
        with np.errstate(all="ignore"):
            limit = np.max([ceiling(x, values), 0 if printed["most"] else total(x, values)])
            if not np.max([total(y, values) for y in n.path(x, values)]) <= limit * (1 + 1e-6) < np.inf:
                yield "the total passes its bound"
                return


def _against_attraction(n, theorem, values, starts):
    first, second = (n.end(x, values) for x in starts)
    star = root(n.residual, first, values, tol=1e-13).x
    absent = np.array([name in theorem.statement.conclusion.absent for name in n.names])
    if n.eigenvalues(star, values).real.max() > 1e-9 or not first[n.sick].max() > 0:
        yield "no stable endemic equilibrium is reached"
    elif not all(np.allclose(end, star, 1e-2, 1e-5 * n.size) for end in (first, second)):
        yield "solutions end apart"
    elif np.any(star[absent] > 1e-6 * n.size):
        yield "a compartment that should be empty is not"
    elif theorem.certificate and _lyapunov_rises(n, theorem.certificate, star, values):
        yield "the Lyapunov function rises"


def _lyapunov_rises(n, certificate, star, values):
    function = certificate.attraction
    if not hasattr(function, "volterra") or not all(exact for _, _, exact in n.totals):
        return False
    total = sum(c * (symbol(x) - endemic_symbol(x) * sympy.log(symbol(x))) for x, c in function.volterra.items())
    total += sum(c * symbol(x) for x, c in function.linear.items())
    total += sum(part.weight * part.base**2 / 2 for part in function.quadratic)
    zero = {name: 0 for name, value in zip(n.parameters, values, strict=True) if not value}
    if total.xreplace(zero).has(sympy.zoo, sympy.nan):  # an edge has a certificate of its own, which is attacked too
        return False
    known = dict(zip([*n.parameters, *map(endemic_symbol, n.names)], [*values, *star], strict=True)) | n.levels
    gradient = sympy.lambdify([n.states], [total.diff(x).xreplace(known) for x in n.states])
    for _ in range(50):
        x = n.state(values)
        for limit in certificate.reduction.limits:
            held = np.array([name in limit.weights for name in n.names])
            x[held] *= float(limit.level.subs(known)) / x[held].sum()
        terms = np.array(gradient(x), dtype=float) * n.f(x, values)
        if terms.sum() > 1e-7 * np.abs(terms).sum():
            return True
    return False


def _false(model, theorem, seed, draws):
    statement, sentence = theorem.statement, stated(model, theorem)
    if any(rate.has(*map(symbol, statement.roles.counters)) for rate in model.rates.values()):
        yield "a rate depends on a counter", []
        return
    n = Numerics(model, statement, seed)
    cases = [n.in_scope() for _ in range(draws if statement.scope.free else 0)]
    if cases and statement.hypothesis == -1:
        cases.append(n.just_below_threshold(cases[0]))
    if theorem.status != "open" and (not theorem.there or "This also holds" in sentence):
        cases.append(n.own)
    for values in cases:
        yield from ((objection, values.tolist()) for objection in objections(n, theorem, sentence, values))


def false_theorems(model, theorems, seed, draws=3):
    """The proved statements that the numerics contradict, edges included, with the reason and the values."""
    every = (
        part for theorem in theorems for part in (theorem, theorem.there, theorem.weaker) if part and part.statement
    )
    proved = [theorem for theorem in every if not theorem.statement.refutes]
    return [(theorem.id, *found) for theorem in proved for found in _false(model, theorem, seed, draws)]
