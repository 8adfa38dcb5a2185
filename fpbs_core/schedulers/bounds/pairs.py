"""A spectral bound on the requests that m items can serve.

Sharing among items lets half the items serve half the requests, though with ten items a request
they serve almost none. Here a request is shared among its pairs of items. The served weight is then
at most a quadratic form in the set's indicator vector, and that lies on a sphere.
"""

import numpy as np
from scipy.sparse import csr_matrix

from fpbs_core.arrays import Floats, Ints
from fpbs_core.batch import Batch

MAX_ITEMS = 1500


def served_by_pairs(batch: Batch, shares: Floats, counts: Ints) -> Floats:
    """For each m in `counts`, a bound on the requests that any m items can serve.

    `shares` are those of `even_shares`. Any will do that add up to each group's weight.
    """
    size = len(batch.names)
    parts = shares / batch.weights[batch.owners]
    # Pair (i, j) takes a part in proportion to parts[i] * parts[j]. A group that leans on one item
    # keeps that much on the diagonal, where x * x = x makes it linear.
    squares = np.add.reduceat(parts**2, batch.first[:-1])
    paired = np.minimum(1, 2 * (1 - squares))
    scales = batch.weights * paired / np.maximum(1 - squares, 1e-9)
    members = csr_matrix((parts, batch.items, batch.first), (len(batch.weights), size))
    form = (members.T @ members.multiply(scales[:, None])).toarray()
    np.fill_diagonal(form, 0)
    linear = np.bincount(batch.items, shares * (1 - paired)[batch.owners])

    # With x = p + z, p = m / size, z sums to 0 and has the squared length m (1 - p).
    degrees = form.sum(1)
    centred = form - degrees / size - degrees[:, None] / size + degrees.sum() / size**2
    values, vectors = np.linalg.eigh(centred)
    p = counts[:, None] / size
    slopes = 2 * p * ((degrees - degrees.mean()) @ vectors) + (linear - linear.mean()) @ vectors
    # Every multiplier above the largest eigenvalue gives a bound, so try a range of them.
    bounds = [
        multiplier * counts * (1 - p[:, 0]) + (slopes**2 / (4 * (multiplier - values))).sum(1)
        for multiplier in values[-1] + np.geomspace(1e-4, 100, 80) * (1 + degrees.mean())
    ]
    return p[:, 0] ** 2 * degrees.sum() + p[:, 0] * linear.sum() + np.min(bounds, axis=0)
