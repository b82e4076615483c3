"""Seeded random compartmental models, with the features that are known to break global stability."""

import random
import re


def random_epidemic(seed, varied=False):
    """The text of a model file. A varied one may have a constant total, a counter, and values that are 0."""
    dice = random.Random(seed)
    values, flows = {}, []

    def has(chance):
        return dice.random() < chance

    def rate(name, low, high, share=False):
        values[name] = f"{low * (high / low) ** dice.random():.3g}" + (" in [0, 1]" if share else "")
        return name

    latent, vaccine, immune, quarantine, rival = has(0.35), has(0.35), has(0.8), has(0.15), has(0.1)
    entry, recovered = "E" if latent else "I", "R" if immune else "S"
    infected = [*["E"] * latent, "I", *["Q"] * quarantine, *["J"] * rival]
    names = ["S", *["V"] * vaccine, *infected, *["R"] * immune]
    mixing = [name for name in names if name != "Q"]
    force = f"{rate('beta', 0.2, 4)}*I"
    if has(0.25):
        force += f"/({' + '.join(mixing)})"
    elif has(0.25):
        force += f"/(1 + {rate('a', 0.3, 10)}*I)"
    flows += [f"-> S: {rate('Lambda', 0.02, 0.08)}", f"S -> {entry}: {force}*S"]
    flows += [f"{name} -> : mu*{name}" for name in names]
    flows.append(f"I -> {recovered}: {rate('gamma', 0.05, 1)}*I")
    rate("mu", 0.02, 0.06)
    if latent:
        flows.append(f"E -> I: {rate('sigma', 0.05, 1)}*E")
        if has(0.2):  # exogenous reinfection
            flows.append(f"E -> I: {rate('x', 0.3, 5)}*{force}*E")
    if vaccine:
        flows.append(f"S -> V: {rate('v', 0.02, 0.6)}*S")
        if has(0.7):
            flows.append(f"V -> {entry}: {rate('leak', 0.05, 0.6, share=True)}*{force}*V")
        if has(0.5):
            flows.append(f"V -> S: {rate('w', 0.01, 0.1)}*V")
    if immune and has(0.35):
        flows.append(f"R -> S: {rate('omega', 0.01, 0.3)}*R")
    if immune and has(0.25):
        flows.append(f"R -> {entry}: {rate('again', 0.1, 0.9, share=has(0.5))}*{force}*R")
    if quarantine:
        flows += [f"I -> Q: {rate('q', 0.1, 1)}*I", f"Q -> {recovered}: {rate('h', 0.05, 0.5)}*Q"]
    if rival:
        flows += [f"S -> J: {rate('beta2', 0.2, 2)}*S*J", f"J -> {recovered}: {rate('gamma2', 0.05, 1)}*J"]
    if has(0.15):
        flows.append(f"I -> {recovered}: {rate('r', 0.2, 2)}*I/(1 + {rate('k', 2, 60)}*I)")
    if has(0.4):
        flows.append(f"I -> : {rate('d', 0.01, 0.3)}*I")
    if has(0.07):
        flows.append(f"-> {entry}: {rate('m', 0.001, 0.01)}")
    declared = [f"infected: {', '.join(infected)}"]
    if varied:
        if has(0.3):  # a constant total
            flows = [flow for flow in flows[1:] if not flow.startswith(("I -> : d", f"-> {entry}"))]
            flows.append(f"-> S: mu*({' + '.join(names)})")
            values = {name: value for name, value in values.items() if name not in ("Lambda", "d", "m")}
        elif "m" not in values and has(0.3):
            flows.append(f"-> {entry}: {rate('m', 0.001, 0.01)}")
        if has(0.3):
            flows.append("-> C: gamma*I")
            names.append("C")
        _set_to_zero(dice, values)
        declared = declared if has(0.6) else []
    starts = [f"{name}(0) = {0.9 if name == 'S' else 0.02}" for name in names]
    settings = [f"{name} = {value}" for name, value in values.items()]
    return "\n".join([*declared, *flows, *settings, *starts]) + "\n"


def random_shares(seed):
    """A model in proportions, where 1 - I stands for the susceptible, with a reservoir W or a vector V."""
    dice = random.Random(seed)
    route = dice.choice(["W", "V"])
    direct, imported = " + beta2*I" * (dice.random() < 0.5), " + m" * (dice.random() < 0.4)
    lines = [f"infected: I, {route}", f"I' = (beta*{route}{direct}{imported})*(1 - I) - gamma*I"]
    lines.append("W' = xi*I - delta*W" if route == "W" else "V' = xi*I*(1 - V) - delta*V")
    names = ["beta", "gamma", "xi", "delta", *["beta2"] * bool(direct), *["m"] * bool(imported)]
    values = {name: f"{0.05 * 40 ** dice.random():.3g}" for name in names}
    _set_to_zero(dice, values)
    settings = [f"{name} = {value}" for name, value in values.items()]
    return "\n".join([*lines, *settings, "I(0) = 0.1", f"{route}(0) = 0.3"]) + "\n"


def random_ecology(seed):
    """Hosts with a varying total or logistic births, at times with vectors or a rival strain, and a stated region."""
    dice = random.Random(seed)
    births = dice.choice(["Lambda", "Lambda", "r*N*(1 - N/K)", "r*S*(1 - S/K)", "Lambda*(1 - nu*I)"])
    vectors = dice.choice([None, None, "B", "b*(X + Y)*(1 - (X + Y)/C)", "a*G"])
    force = ("beta*Y" if vectors else "beta*I") + ("/N" if births != "r*S*(1 - S/K)" and dice.random() < 0.7 else "")
    flows = [f"-> S: {births}", f"S -> I: {force}*S", "I -> R: gamma*I", *(f"{x} -> : mu*{x}" for x in "SIR")]
    options = {
        "I -> : d*I": 0.6,
        "R -> S: omega*R": 0.3,
        f"R -> I: again*{force}*R": 0.2,
        "I -> R: h*I/(1 + k*I)": 0.15,
    }
    flows += [flow for flow, chance in options.items() if dice.random() < chance]
    flows += ["-> I: Lambda*nu*I"] * ("nu" in births)
    names, infected = list("SIR"), ["I"]
    if vectors:
        flows += [f"-> X: {vectors}", "X -> Y: beta2*X*I" + "/N" * ("/N" in force), "X -> : n*X", "Y -> : n*Y"]
        flows += ["-> G: b*(X + Y)*(1 - G/C)", "G -> : (a + u)*G"] * (vectors == "a*G")
        names, infected = [*names, "X", "Y", *["G"] * (vectors == "a*G")], ["I", "Y"]
    elif births == "Lambda" and dice.random() < 0.5:
        flows += ["S -> J: beta2*S*J", "I -> J: again*I*J", "J -> : (mu + h)*J"]
        names, infected = [*names, "J"], ["I", "J"]
    top = "K" if "K" in births else "Lambda/mu"
    region = dice.choice([f"N <= {top}", f"N <= 0.8*{top}", f"S <= {top}", f"Lambda/(mu + d) <= N <= {top}", "I <= S"])
    lines = [f"infected: {', '.join(infected)}", *flows, "N = S + I + R", f"region: {region}"]
    typical = {"Lambda": 0.04, "mu": 0.04, "r": 0.3, "K": 2, "nu": 0.1, "B": 0.2, "b": 1.5, "C": 2, "a": 0.3, "u": 0.1}
    typical |= {
        "beta": 0.4,
        "beta2": 0.4,
        "gamma": 0.2,
        "d": 0.1,
        "omega": 0.05,
        "again": 1,
        "h": 0.3,
        "k": 10,
        "n": 0.2,
    }
    used = set(re.findall(r"\w+", " ".join(lines)))
    lines += [f"{name} = {value * 3 ** dice.uniform(-1, 1):.3g}" for name, value in typical.items() if name in used]
    return "\n".join([*lines, *(f"{name}(0) = {0.02 if name in infected else 0.2}" for name in names)]) + "\n"


def _set_to_zero(dice, values):
    """Mostly one value, at times two or none. Imported cases are the likeliest: they change the kind of theorem."""
    chosen = dice.sample(sorted(values), dice.choice([0, 1, 1, 1, 2]))
    for name in [*chosen, *["m"] * ("m" in values and dice.random() < 0.6)]:
        values[name] = "0" + " in [0, 1]" * values[name].endswith("]")


def random_model(seed):
    """Each kind in turn."""
    return random_shares(seed) if seed % 4 == 3 else random_epidemic(seed, varied=seed % 4 > 0)
