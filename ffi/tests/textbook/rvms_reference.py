"""Prints rvms.txt, the values of the rvms.h functions according to SciPy.

Each row is a function's name, its value and its arguments. The tests read the stored file, and need no
SciPy. To renew it, run: python3 rvms_reference.py > rvms.txt
"""

import math
from collections.abc import Callable
from typing import Any

import scipy
from scipy import special, stats

Case = tuple[Callable[..., Any], list[tuple[float, ...]]]

DISCRETE: dict[str, Case] = {
    "Bernoulli": (stats.bernoulli, [(0.3,)]),
    "Equilikely": (lambda a, b: stats.randint(a, b + 1), [(-3, 8), (5, 5)]),
    "Binomial": (stats.binom, [(7, 0.6), (1000, 0.003), (10**6, 0.9)]),
    "Geometric": (lambda p: stats.nbinom(1, 1 - p), [(0.125,), (1 - 2**-20,)]),
    "Pascal": (lambda n, p: stats.nbinom(n, 1 - p), [(3, 0.375), (5000, 0.875)]),
    "Poisson": (stats.poisson, [(0.01,), (4.5,), (10000.0,)]),
}
CONTINUOUS: dict[str, Case] = {
    "Uniform": (lambda a, b: stats.uniform(a, b - a), [(0.0, 3.0)]),
    "Exponential": (lambda m: stats.expon(0, m), [(2.5,)]),
    "Erlang": (lambda n, b: stats.gamma(n, 0, b), [(1, 3.0), (4, 0.5), (3000, 7.0)]),
    "Normal": (stats.norm, [(0.0, 1.0), (100.0, 3.0)]),
    "Lognormal": (
        lambda a, b: stats.lognorm(b, 0, math.exp(a)),
        [(0.5, 0.25), (-2.0, 3.0)],
    ),
    "Chisquare": (stats.chi2, [(1,), (2,), (7,), (29,), (1001,)]),
    "Student": (stats.t, [(1,), (2,), (5,), (63,), (10**4,), (10**9,)]),
}
LEVELS = [1e-30, 1e-9, 0.024, 0.31, 0.52, 0.975, 1 - 1e-9]


def row(name: str, value: float, *arguments: float) -> None:
    print(name, repr(float(value)), *arguments)


def main() -> None:
    print(f"# From rvms_reference.py, with SciPy {scipy.__version__}")
    for n in [0, 1, 5, 170, 10**9]:
        row("LogFactorial", special.gammaln(n + 1), n)
    for n, m in [(0, 0), (9, 9), (9, 4), (52, 5), (1000, 500), (10**9, 2)]:
        row("LogChoose", math.log(special.comb(n, m, exact=True)), n, m)
    for name, (family, cases) in (DISCRETE | CONTINUOUS).items():
        is_discrete = name in DISCRETE
        for parameters in cases:
            law = family(*parameters)
            points = {-5.0}
            for u in LEVELS:
                x = float(law.ppf(u))
                row(f"idf{name}", x, *parameters, u)
                points.add(x + 1 if is_discrete and u > 0.9 else float(f"{x:.6g}"))
            for x in sorted(points):
                row(
                    f"pdf{name}",
                    law.pmf(x) if is_discrete else law.pdf(x),
                    *parameters,
                    x,
                )
                row(f"cdf{name}", law.cdf(x), *parameters, x)


if __name__ == "__main__":
    main()
