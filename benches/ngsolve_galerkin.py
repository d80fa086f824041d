"""The cheapest rival on `corner`: Galerkin of degree 6 in NGSolve, on a mesh of needles made by hand.

The mesh and the mirrored problem are those of the peer that this project was specified with. The mirror puts
the layers at x = 0 and y = 0, where doubles can tell their points apart.
It takes eps, and prints a line of JSON.
"""

import json
import sys
import time

import ngsolve as ng
from ngsolve.meshes import MakeStructured2DMesh

DEGREE: int = 6
SPEED_X: int = 2
SPEED_Y: int = 3
NEEDLE_ENDS: list[float] = [1.5, 5, 14]  # In widths of the layer.
SAMPLE_ORDER: int = 14


def nodes(layer_width: float) -> list[float]:
    return [0, *(end * layer_width for end in NEEDLE_ENDS), 0.5, 1]


def needle_mesh(eps: float) -> ng.Mesh:
    xs, ys = nodes(eps / SPEED_X), nodes(eps / SPEED_Y)
    cells = len(xs) - 1

    def place(s: float, t: float) -> tuple[float, float]:
        return xs[round(s * cells)], ys[round(t * cells)]

    return MakeStructured2DMesh(quads=True, nx=cells, ny=cells, mapping=place)


def main(eps: float) -> None:
    start = time.perf_counter()
    mesh = needle_mesh(eps)
    g = 1 - ng.x - ng.exp(-SPEED_X * ng.x / eps)
    h = (1 - ng.y) * (1 - ng.y) - ng.exp(-SPEED_Y * ng.y / eps)
    exact = g * h
    source = SPEED_X * h + g * (2 * SPEED_Y * (1 - ng.y) - 2 * eps) + exact
    beta = ng.CF((-SPEED_X, -SPEED_Y))

    space = ng.H1(mesh, order=DEGREE, dirichlet=".*")
    u, v = space.TnT()
    dx = ng.dx(bonus_intorder=DEGREE)
    b = ng.BilinearForm((eps * ng.grad(u) * ng.grad(v) + (beta * ng.grad(u) + u) * v) * dx).Assemble()
    load = ng.LinearForm(source * v * dx).Assemble()
    u_h = ng.GridFunction(space)
    u_h.Set(exact, ng.BND)
    u_h.vec.data += b.mat.Inverse(space.FreeDofs(), inverse="umfpack") * (load.vec - b.mat * u_h.vec)
    seconds = time.perf_counter() - start

    samples = mesh.MapToAllElements(ng.IntegrationRule(ng.QUAD, SAMPLE_ORDER), ng.VOL)
    largest_error = abs((u_h - exact)(samples)).max()
    print(json.dumps({"dofs": space.ndof, "max_u": largest_error, "seconds": seconds}))


if __name__ == "__main__":
    main(float(sys.argv[1]))
