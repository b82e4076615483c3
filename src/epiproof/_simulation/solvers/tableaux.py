"""Explicit Runge-Kutta methods as Butcher tableaux.

See Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I, sections II.1, II.4 and II.5.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Tableau:
    """Stage i is taken at the sum of row i. The step uses `weights`, and `embedded` estimates its error."""

    order: int
    rows: tuple[tuple[float, ...], ...]
    weights: tuple[float, ...]
    embedded: tuple[float, ...] | None = None


RK4 = Tableau(
    order=4,
    rows=((), (1 / 2,), (0, 1 / 2), (0, 0, 1)),
    weights=(1 / 6, 1 / 3, 1 / 3, 1 / 6),
)

# As Fehlberg gave it: the step is of order 4, and the formula of order 5 checks it.
RKF45 = Tableau(
    order=4,
    rows=(
        (),
        (1 / 4,),
        (3 / 32, 9 / 32),
        (1932 / 2197, -7200 / 2197, 7296 / 2197),
        (439 / 216, -8, 3680 / 513, -845 / 4104),
        (-8 / 27, 2, -3544 / 2565, 1859 / 4104, -11 / 40),
    ),
    weights=(25 / 216, 0, 1408 / 2565, 2197 / 4104, -1 / 5, 0),
    embedded=(16 / 135, 0, 6656 / 12825, 28561 / 56430, -9 / 50, 2 / 55),
)

DOPRI = Tableau(
    order=5,
    rows=(
        (),
        (1 / 5,),
        (3 / 40, 9 / 40),
        (44 / 45, -56 / 15, 32 / 9),
        (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
        (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
        (35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
    ),
    weights=(35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84, 0),
    embedded=(5179 / 57600, 0, 7571 / 16695, 393 / 640, -92097 / 339200, 187 / 2100, 1 / 40),
)
