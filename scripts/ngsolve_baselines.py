"""Print tests/reference/ngsolve_baselines.csv: Galerkin and SUPG in NGSolve, with no use of dpglab."""

import csv
import math
import sys
from dataclasses import dataclass, field

import ngsolve as ng
from ngsolve import cos, exp, sin, x, y
from ngsolve.meshes import Make1DMesh, MakeStructured2DMesh

# The tail of a layer reaches into a coarse cell, and this resolves it there.
QUADRATURE_ORDER: int = 140
CELLS: int = 8
SIDES: dict[str, tuple[int, int]] = {"left": (0, -1), "right": (0, 1), "bottom": (1, -1), "top": (1, 1)}


@dataclass
class Problem:
    name: str
    eps: float
    mesh: str
    nodes: list[list[float]]
    diffusion: ng.CF
    beta: list[ng.CF]
    reaction: ng.CF
    points: list[tuple[float, ...]]
    exact: ng.CF | None = None
    source: ng.CF | None = None
    values: dict[str, ng.CF] = field(default_factory=dict)
    # Each flux is g + a u.
    diffusive_fluxes: dict[str, tuple[ng.CF, ng.CF]] = field(default_factory=dict)
    total_fluxes: dict[str, tuple[ng.CF, ng.CF]] = field(default_factory=dict)


def even(start: float, end: float, cells: int) -> list[float]:
    return [start + (end - start) * k / cells for k in range(cells)]


def shishkin(width: float, degree: int, at_both_ends: bool = False) -> list[float]:
    reach, half, quarter = (degree + 1) * width * math.log(CELLS), CELLS // 2, CELLS // 4
    if at_both_ends:
        return [*even(0, reach, quarter), *even(reach, 1 - reach, half), *even(1 - reach, 1, quarter), 1]
    return [*even(0, 1 - reach, half), *even(1 - reach, 1, half), 1]


def problems(degree: int) -> list[Problem]:
    eps = 1e-3
    layer = Problem(
        name="layer-1d",
        eps=eps,
        mesh="shishkin",
        nodes=[shishkin(eps, degree)],
        diffusion=ng.CF(eps),
        beta=[ng.CF(1)],
        reaction=ng.CF(0),
        exact=1 - exp((x - 1) / eps),
        points=[(0.3,), (0.999,)],
    )
    eps = 1e-2
    corner = Problem(
        name="corner",
        eps=eps,
        mesh="shishkin",
        nodes=[shishkin(eps / 2, degree), shishkin(eps / 3, degree)],
        diffusion=ng.CF(eps),
        beta=[ng.CF(2), ng.CF(3)],
        reaction=ng.CF(1),
        exact=(x - exp(2 * (x - 1) / eps)) * (y * y - exp(3 * (y - 1) / eps)),
        points=[(0.6, 0.7), (0.996, 0.997)],
    )
    eps, width = 1e-4, 1e-2
    layers = [exp(-t / width) - math.exp(-1 / width) for t in (x, y)]
    reaction = Problem(
        name="reaction",
        eps=eps,
        mesh="shishkin",
        nodes=[shishkin(width, degree, at_both_ends=True)] * 2,
        diffusion=ng.CF(eps),
        beta=[ng.CF(0), ng.CF(0)],
        reaction=ng.CF(1),
        exact=(cos(math.pi * x / 2) - layers[0]) * (1 - y - layers[1]),
        points=[(0.6, 0.7), (0.01, 0.015)],
    )
    eps = 1e-2
    every_term = Problem(
        name="tests/problems/every-term.toml",
        eps=eps,
        mesh="file",
        nodes=[[0, 0.5, 1.25, 1.75, 1.95, 2], [0, 0.125, 0.5, 0.9, 1]],
        diffusion=eps * (1 + x * y + x * x),
        beta=[1 + y * y, sin(x) - 0.5],
        reaction=1 + x,
        source=exp(x - y),
        values={"right": cos(3 * y), "bottom": exp(x - 2)},
        diffusive_fluxes={"top": (x, -(1 + x))},
        total_fluxes={"left": (-1 - y, ng.CF(0.25))},
        points=[(0.1, 0.95), (1.97, 0.05)],
    )
    return [layer, corner, reaction, every_term]


def tensor_mesh(nodes: list[list[float]]) -> ng.Mesh:
    cells = [len(along) - 1 for along in nodes]

    def place(*shares: float) -> tuple[float, ...]:
        return tuple(along[round(share * n)] for along, share, n in zip(nodes, shares, cells, strict=True))

    if len(nodes) == 1:
        return Make1DMesh(cells[0], mapping=lambda share: place(share)[0])
    return MakeStructured2DMesh(quads=True, nx=cells[0], ny=cells[1], mapping=place)


def supg_parameter(problem: Problem, mesh: ng.Mesh, degree: int) -> ng.GridFunction:
    tau = ng.GridFunction(ng.L2(mesh, order=0))
    for cell in mesh.Elements():
        along_axes = list(zip(*(mesh[vertex].point for vertex in cell.vertices), strict=True))
        centre = mesh(*((min(along) + max(along)) / 2 for along in along_axes))
        beta = [abs(component(centre)) for component in problem.beta]
        speed = math.hypot(*beta)
        if speed > 0:
            h = min((max(t) - min(t)) * speed / b for t, b in zip(along_axes, beta, strict=True) if b > 0)
            peclet = speed * h / (2 * degree * problem.diffusion(centre))
            tau.vec[cell.nr] = h / (2 * degree * speed) * (1 / math.tanh(peclet) - 1 / peclet)
    return tau


def solve(problem: Problem, mesh: ng.Mesh, degree: int, is_supg: bool) -> ng.GridFunction:
    axes, d, c, exact = [x, y][: mesh.dim], problem.diffusion, problem.reaction, problem.exact
    beta, f, values = ng.CF(tuple(problem.beta)), problem.source, problem.values
    if exact is not None:
        terms = (
            b * exact.Diff(t) - (d * exact.Diff(t)).Diff(t) for t, b in zip(axes, problem.beta, strict=True)
        )
        f, values = sum(terms, c * exact), dict.fromkeys(list(SIDES)[: 2 * mesh.dim], exact)

    space = ng.H1(mesh, order=degree, dirichlet="|".join(values))
    u, v = space.TnT()
    rules = {kind: ng.IntegrationRule(kind, QUADRATURE_ORDER) for kind in (ng.SEGM, ng.QUAD)}
    dx = ng.dx(intrules=rules)
    form, load = ng.BilinearForm(space), ng.LinearForm(space)
    form += (d * ng.grad(u) * ng.grad(v) + (beta * ng.grad(u) + c * u) * v) * dx
    load += f * v * dx
    if is_supg:
        upwind = supg_parameter(problem, mesh, degree) * (beta * ng.grad(v))
        hessian, grad_d = u.Operator("hesse"), ng.CF(tuple(d.Diff(t) for t in axes))
        laplacian = hessian if mesh.dim == 1 else ng.Trace(hessian)
        form += (-d * laplacian + (beta - grad_d) * ng.grad(u) + c * u) * upwind * dx
        load += f * upwind * dx
    for side, (g, a) in problem.diffusive_fluxes.items():
        form += -a * u * v * ng.ds(side, intrules=rules)
        load += g * v * ng.ds(side, intrules=rules)
    for side, (g, a) in problem.total_fluxes.items():
        axis, outward = SIDES[side]
        form += (a - outward * problem.beta[axis]) * u * v * ng.ds(side, intrules=rules)
        load += -g * v * ng.ds(side, intrules=rules)

    u_h = ng.GridFunction(space)
    fixed = mesh.Boundaries("|".join(values))
    u_h.Set(
        mesh.BoundaryCF(values), definedon=fixed, dual=mesh.dim == 2, bonus_intorder=QUADRATURE_ORDER // 2
    )
    matrix = form.Assemble().mat
    u_h.vec.data += matrix.Inverse(space.FreeDofs(), inverse="umfpack") * (
        load.Assemble().vec - matrix * u_h.vec
    )
    return u_h


def errors(problem: Problem, mesh: ng.Mesh, u_h: ng.GridFunction) -> list[float | str]:
    """Those in L2, in the energy norm and in the balanced norm."""
    if problem.exact is None:
        return ["", "", ""]
    value = ng.Integrate((problem.exact - u_h) ** 2, mesh, order=QUADRATURE_ORDER)
    energy, balanced = value, value
    for axis, t in enumerate([x, y][: mesh.dim]):
        slope = ng.Integrate((problem.exact.Diff(t) - ng.grad(u_h)[axis]) ** 2, mesh, order=QUADRATURE_ORDER)
        has_flow = problem.beta[axis](mesh(*problem.points[0])) != 0
        energy += problem.eps * slope
        balanced += (problem.eps if has_flow else math.sqrt(problem.eps)) * slope
    return [math.sqrt(value), math.sqrt(energy), math.sqrt(balanced)]


def main() -> None:
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(["problem", "options", "dofs", "u_1", "u_2", "l2_u", "energy_u", "balanced_u"])
    for degree in (1, 2, 3):
        for problem in problems(degree):
            mesh = tensor_mesh(problem.nodes)
            for method in ("galerkin", "supg"):
                u_h = solve(problem, mesh, degree, method == "supg")
                options = [f"method={method} degree={degree} eps={problem.eps} mesh={problem.mesh}"]
                options += [f"elements={CELLS}"] if problem.mesh == "shishkin" else []
                options += ["at=" + ",".join(map(str, point)) for point in problem.points]
                at_points = [u_h(mesh(*point)) for point in problem.points]
                table.writerow(
                    [problem.name, " ".join(options), u_h.space.ndof, *at_points, *errors(problem, mesh, u_h)]
                )


if __name__ == "__main__":
    main()
