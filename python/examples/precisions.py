"""From an equation of your own to a figure: how far does each precision get inside a layer of width 1e-20?

It writes precisions.png into the working folder.
"""

from decimal import Decimal

import matplotlib.pyplot as plt
import numpy as np

import dpglab

# -eps u'' + (1 + x) u' + u = f. The source and the boundary values follow from the exact solution.
problem = dpglab.Problem(beta="1 + x", reaction=1, exact="cos(x) - exp(2*(x - 1)/eps)", eps=1e-20)

# As floats, all these points would be 1.
distances = np.linspace(0, 5, 200)
in_layer = [f"1 - {distance}*eps" for distance in distances]


def solve(precision: str, **more: object) -> dpglab.Run:
    """Refine until round-off or the budget ends it."""
    return dpglab.solve(problem, precision=precision, tolerance=1e-40, max_degree=24, max_dofs=1500, **more)


reference = solve("mpfr:200", no_errors=True).with_all_digits().u(in_layer)

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
# The runs agree until one meets its round-off, so markers of falling size keep all three in sight.
for precision, style, size in [("f32", ":", 11), ("f64", "--", 7), ("dd", "-", 3)]:
    run = solve(precision)
    dofs, largest = run.steps.column("dofs"), run.steps.column("max_u")
    left.semilogy(dofs, largest, f"o{style}", markersize=size, fillstyle="none", label=precision)
    # A float cannot hold the digits of dd, so the difference is taken in decimals.
    errors: list[Decimal] = list(abs(run.with_all_digits().u(in_layer) - reference))
    right.semilogy(distances, [float(error) for error in errors], style)

left.set(xlabel="unknowns", ylabel=r"$\max\,|u - u_h|$")
right.set(xlabel=r"$(1 - x)/\varepsilon$", ylabel="distance from the run with 200 bits")
left.legend()
figure.savefig("precisions.png", dpi=150)
