"""From a norm of your own to its limits, its continuity and a figure.

It writes into the folder own-norm, where limits.svg is the figure.
"""

import dpglab


def mine(k: dpglab.TestElement) -> dpglab.Quadratic:
    """Weigh the derivatives with h and the masses with 1/h, so that both have one size on every element."""
    h = k.h[0]
    derivatives = k.div_tau().squared() + k.grad_v().squared()
    return derivatives * h + (k.tau().squared() + k.v().squared()) / h


# How small an eps does it solve, beside the norms of the papers?
limits = dpglab.limits(
    norm=["h1", "rescaled", mine], weight="step", precision="f32", solver=["cholesky", "qr"], floor=1e-20
)
print(limits)

# Is its error representation as continuous as round-off allows, and does a jump ever reach 1%?
print(dpglab.continuity(mine, dimension=1, cases=10))
print(dpglab.continuity(mine, dimension=1, cases=10, bound=1e-2))

# In a notebook, `limits` shows the table and the figure by itself.
limits.write("own-norm")
