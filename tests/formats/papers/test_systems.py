"""Equations as papers set them, and the definitions that they use."""

import pytest

import epiproof

S, I = r"\Lambda - \beta S I - \mu S", r"\beta SI - (\gamma + \mu) I"
RATES = {"S": "Lambda - beta*S*I - mu*S", "I": "beta*S*I - (gamma + mu)*I"}
LAYOUTS = [
    r"\begin{align} \frac{dS}{dt} &= @S, \label{a} \\ \frac{dI}{dt} &= @I. \nonumber \end{align}",
    r"\begin{eqnarray*} S'(t) &=& @S \\[2mm] I^{\prime} &=& @I \end{eqnarray*}",
    r"\begin{align} \dot S &= @S, & \dot{I} &= @I \end{align}",
    r"\[ \dv{S}{t} = @S \quad (1) \] and \[ \od{I}{t} = @I \eqno(2) \]",
    r"$$\left\{\begin{array}{lcl} {dS \over dt} &=& @S \\ \frac{d}{dt}I(t) &=& @I \end{array}\right.$$",
    r"\[\begin{cases} dS/dt = @S, & t > 0 \\ dI/dt = @I, & t > 0 \end{cases}\]",
    r"\begin{alignat}{2} \frac{\mathrm{d}S}{\mathrm{d}t} &= @S && \text{(at risk)} \\"
    r" \frac{\text{d}I}{\text{d}t} &= @I \end{alignat}",
    r"\[\frac{d}{dt}\begin{pmatrix} S \\ I \end{pmatrix} = \begin{pmatrix} @S \\ @I \end{pmatrix}\]",
    r"$$S' = \Lambda - \beta SI$$ $$\qquad - \mu S$$ \[I' = \beta SI -\]"
    r" \begin{equation} (\gamma + \mu) I \end{equation}",
    r"The model is $S' = @S$ and $I' = @I$.",
    r"\begin{align} S' &= \underbrace{\Lambda}_{\text{births}} - \beta SI - \\ &\quad - \mu S \\"
    r" I' &= \beta SI - \left(\gamma \right. \\ & \left. + \mu\right) I \end{align}",
    r"\[S' = @S\] \[I' = @I\] Adding, \[N' = \Lambda - \mu N - \gamma I\] and at rest \[S' = @S = 0\]",
    r"\begin{align} S' &= @S \\ I' &= @I \end{align} \begin{align*} S' &= @S \\ I' &= @I \end{align*}",
]


def system(first=S, second=I):
    return rf"\begin{{align}} S' &= {first} \\ I' &= {second} \end{{align}}"


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_system(layout, paper, has_rates):
    (found,) = paper(layout.replace("@S", S).replace("@I", I)).systems
    assert has_rates(found, **RATES)
    assert epiproof.loads(found.text()).names == ("S", "I")


@pytest.mark.parametrize(
    ("rate", "words", "meant"),
    [
        (r"\lambda S", r"where $\lambda(t) = \beta I/N$ and $N = S + I$", "beta*I*S/(S + I)"),
        (r"f(S, I)", r"with $f(S,I) = \dfrac{kSI^2}{1 + aI^2}$", "k*S*I^2/(1 + a*I^2)"),
        (r"g(I) S", r"with $g(x) = \frac{x}{1 + x}$", "I*S/(1 + I)"),
        (r"\beta(t) SI", r"\[\beta(t) = b[1 + \cos(2\pi t)]\]", "b*(1 + cos(2*pi*t))*S*I"),
        (r"\beta SI/N", r"where $N = S + I + R$", "beta*S*I/N"),
        (r"\bar\beta^{*} e^{-mI} \langle k\rangle S", "", "beta_bar_star*exp(-m*I)*k_mean*S"),
        (r"(\phi + \varphi) \varepsilon I^p S", "", "(phi + varphi)*epsilon*I^p*S"),
        (r"\frac12 \beta^{VH} \mathrm{foi} \, S", "", "beta_VH*foi*S/2"),
        (r"\beta SI", "." * 5000 + r"At the threshold $\beta = \gamma/S^*$, or $\beta = 2\mu$", "beta*S*I"),
    ],
    ids=lambda text: text[-24:],
)
def test_names_and_definitions(rate, words, meant, paper, has_rates):
    assert has_rates(paper(system(f"-{rate}", "S - I") + words).system, S=f"-{meant}", I="S - I")


@pytest.mark.parametrize(
    "rate", [r"\beta S/N I", r"\sum_j I_j", r"I_{n-1}", r"\beta \\ & SI", r"\unknown S", "f(S, I)"]
)
def test_what_is_not_clear_is_marked_at_the_line_where_the_file_stops(rate, paper):
    found = paper(system(rate)).system
    with pytest.raises(epiproof.InputError) as error:
        epiproof.loads(found.text())
    assert [line for line, _ in found.unsettled] == [error.value.positions[0].line]


def test_the_pairs_of_a_network_model_are_no_products(paper, has_rates):
    found = paper(r"\[\frac{d[S]}{dt} = -k[SI], \quad \frac{d[I]}{dt} = k[SI] - g[I]\]").system
    assert has_rates(found, S="-k*SI_count", I="k*SI_count - g*I")


def test_blocks_of_one_system_are_joined_and_other_systems_are_not(paper):
    hosts = r"\begin{align} X' &= aV(1 - X) - rX \\ Z' &= rX \end{align}"
    vectors = r"\begin{align} U' &= g - cXU - gU \\ V' &= cXU - gV \end{align}"
    adjoints = r"\begin{align} \lambda_1' &= X\lambda_2 \\ \lambda_2' &= V\lambda_1 \end{align}"
    found = paper("\n".join([system(), hosts, "The mosquitoes follow. " * 30, vectors, adjoints]))
    assert [(item.line, item.compartments) for item in found.systems] == [
        (1, ("S", "I")),
        (2, ("X", "Z", "U", "V")),
        (5, ("lambda1", "lambda2")),
    ]
    assert found.chosen == 2 and "most complete" in found.system.text()


def test_a_parameter_that_has_an_equation_elsewhere_gets_a_warning(paper):
    found = paper(r"\[B' = 1 - B\]" + "." * 20000 + system(r"-BS", "BS - I"))
    assert [item.values["name"] for item in found.notes if item.code == "paper.has_equation"] == ["B"]
