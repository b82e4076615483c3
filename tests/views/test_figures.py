import math
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.text import Text

from epiproof._analysis.analyse import analyse
from epiproof._formats.loading import loads
from epiproof._simulation.simulate import simulate
from epiproof._typeset import plots
from epiproof._views.analyse import r0_figures as reproduction
from epiproof._views.analyse.r0_surface import Surface
from epiproof._views.simulate import courses

SOURCE = """
S' = m*(1 - p)*N - b*S*I/N - m*S
I' = b*S*I/N - (g + m)*I
N = 1000000
m = 0.001
b = 2
g = 0.999
p = 0.45 in [0, 1]
S(0) = 550000
I(0) = 10
horizon: 2.5
"""


def test_a_small_compartment_gets_its_own_panel():
    assert courses.size_groups(simulate(loads(SOURCE)), ["S", "I"]) == [["S"], ["I"]]


def test_indonesian_axes_have_decimal_commas():
    figure = courses.time_courses([simulate(loads(SOURCE))], "id")
    plots.render(figure, "svg")
    labels = [text.get_text() for text in figure.findobj(Text)]
    assert "0,5" in labels
    assert "Waktu" in labels
    assert not any("." in label for label in labels)


def test_the_curves_of_a_figure_differ_without_colour():
    assert len({plots.line(index)["linestyle"] for index in range(courses.MOST_IN_PANEL)}) == courses.MOST_IN_PANEL


@pytest.mark.parametrize("name", [r"$\frac{$", "_hidden", r"a\$b$", "<script>"])
def test_a_scenarios_name_is_drawn_as_text(name):
    model = loads(SOURCE)
    runs = [simulate(model), simulate(replace(model, scenario=name))]
    figure = courses.time_courses(runs)
    assert plots.render(figure, "png").startswith(b"\x89PNG")
    assert len(figure.legends[0].get_texts()) == 2


def test_r0_is_drawn_from_its_formula_and_crosses_one_at_the_critical_value():
    surface = Surface(analyse(loads(SOURCE)))
    curve, plane = surface.curve("p"), surface.plane("p", "b")
    assert curve.r0 == pytest.approx(2 * (1 - curve.x))
    assert curve.critical == pytest.approx((0.5,))
    assert plane.r0 == pytest.approx(np.outer(plane.y, 1 - plane.x))
    assert math.isnan(surface.at({"p": 1.5}))
    assert plots.render(reproduction.plane(plane), "svg") == plots.render(reproduction.plane(plane), "svg")


@pytest.mark.filterwarnings("error")
def test_long_names_leave_room_for_the_curves():
    names = [f"Hospitalised_in_counties_neighbouring_counties_with_airports{n}"[-52 - 3 * n :] for n in range(4)]
    names = [f"X{name}" for name in names]
    run = simulate(loads("".join(f"{x}' = -{x}\n{x}(0) = {100**n}\n" for n, x in enumerate(names)) + "horizon: 1\n"))
    for figure in (courses.time_courses([run]), courses.time_courses([run, run])):
        assert min(axes.get_position().width for axes in figure.axes) > 0.25


def test_many_scenarios_get_panels_of_half_the_page_and_every_curve_is_in_a_figure():
    runs = [simulate(loads("".join(f"{x}' = -{x}\n{x}(0) = 1\n" for x in "ABCDE") + "horizon: 1\n"))] * 8
    assert courses.scenario_rows(runs) == [["A", "B"], ["C", "D"], ["E"]]
    assert min(axes.get_position().width for axes in courses.time_courses(runs).axes) > 0.36
