"""The statistic T for a batch of resampled tables, from their cross-product matrices.

T is the share of term K + 1 in what K terms leave. A p-value needs only whether each sample's T
exceeds the observed one, which costs far less than its eigenvalues. Matrices are stacked along
the last axis, so that each NumPy call works across the whole batch.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ammi_core._util.arrays import Flags, Floats

Stack = NDArray[np.floating[Any]]  # single precision where that is enough

# A sample that equals the observed T but for rounding counts as exceeding it.
TIE = 1e-5
# Beyond this side, one matrix is work enough for a call, and the stack stays matrix by matrix.
LARGE = 36


def cross_products(tables: Stack) -> Stack:
    """X'X on the short side of each table: short × short × tables."""
    tall = tables if tables.shape[1] >= tables.shape[2] else tables.mT
    products = np.moveaxis(tall.mT @ tall, 0, -1)
    return products if len(products) > LARGE else np.ascontiguousarray(products)


def centred_cross_products(tables: Stack, both_ways: bool) -> Stack:
    """`cross_products` of the tables centred by environment, and by genotype if `both_ways`."""
    wide = tables.shape[1] < tables.shape[2]
    tall = tables.mT if wide else tables
    products = cross_products(tables)
    if both_ways or not wide:
        length = tall.shape[1]
        sums = _like(products, (np.full(length, length**-0.5, tall.dtype) @ tall).T)
        _subtract_outer(products, sums)
    if both_ways or wide:
        means = products.mean(axis=0)
        means -= means.mean(axis=0) / 2
        products -= means
        products -= means[:, None]
    return products


def projected_cross_products(tall: Stack, down: Floats, across: Floats) -> Stack:
    """`cross_products` of tall tables, less a unit or zero vector's direction on each side."""
    products = cross_products(tall)
    _subtract_outer(products, _like(products, (down.astype(tall.dtype) @ tall).T))
    direction = across.astype(tall.dtype)
    image = np.einsum("i,ijb->jb", direction, products)
    image -= np.outer(direction, direction @ image / 2)
    products -= direction[:, None, None] * image
    products -= image[:, None] * direction[:, None]
    return products


def statistics(products: Stack, terms: int) -> Floats:
    """T for each table: eigenvalue `terms` + 1 over the sum of it and all smaller ones."""
    values = np.linalg.eigvalsh(np.moveaxis(products, -1, 0).astype(float))
    rest = values[:, : values.shape[1] - terms]
    total = rest.sum(axis=1)
    # A resample with nothing left has no T. Counting it as 1 errs on the safe side.
    usable = total > 10 * np.finfo(products.dtype).eps * values[:, -1]
    shares: Floats = np.divide(rest[:, -1], total, out=np.ones_like(total), where=usable)
    return np.minimum(shares, 1.0)


def exceed(products: Stack, known_axes: Floats, observed: float) -> Flags:
    """Whether each T reaches `observed`. `known_axes` are the null model's, on the short side."""
    observed *= 1 - TIE
    rest = products.copy(order="K") if len(known_axes) else products
    settled = np.ones(products.shape[-1], dtype=bool)
    for axis in known_axes:
        settled &= _remove_top_term(rest, axis)
    exceeds = ~_eigenvalues_below(rest, observed * np.trace(rest))
    if not settled.all():
        exceeds[~settled] = statistics(products[..., ~settled], len(known_axes)) >= observed
    return exceeds


def _remove_top_term(products: Stack, start: Floats) -> Flags:
    """Deflate in place by power iteration. False where that had not converged."""
    image = np.einsum("i,ijb->jb", start.astype(products.dtype), products)
    tiny = np.finfo(products.dtype).tiny
    for step in range(40):
        vector = image / np.sqrt(np.einsum("ib,ib->b", image, image) + tiny)
        if len(products) > LARGE:
            image = np.matvec(products.T, vector.T).T
        else:
            image = np.einsum("ijb,jb->ib", products, vector)
        if step % 2:
            value = np.einsum("ib,ib->b", image, vector)
            miss = image - value * vector
            # What is left is wrong by the square of this angle, which is under the tie tolerance.
            settled: Flags = np.einsum("ib,ib->b", miss, miss) < TIE * value**2
            if settled.mean() > 0.99:
                break
    _subtract_outer(products, image / np.sqrt(np.maximum(value, tiny)))
    return settled


def _eigenvalues_below(products: Stack, bound: Stack) -> Flags:
    """They all are exactly when bound·I − S has a Cholesky factor. Overwrites `products`."""
    if len(products) > LARGE:
        from scipy.linalg import get_lapack_funcs

        factorise = get_lapack_funcs("potrf", dtype=products.dtype)
        np.negative(products, out=products)
        np.einsum("iib->ib", products)[:] += bound
        each = np.moveaxis(products, -1, 0)
        return np.array([not factorise(one.T, True, False, True)[1] for one in each])
    below = np.ones(len(bound), dtype=bool)
    for k in range(len(products)):
        row = products[k, k:]
        row += np.einsum("ib,ijb->jb", products[:k, k], products[:k, k:])
        pivot = bound - row[0]
        below &= pivot > 0
        row *= below / np.sqrt(np.where(below, pivot, 1))
    return below


def _like(products: Stack, vectors: Stack) -> Stack:
    return vectors if len(products) > LARGE else np.ascontiguousarray(vectors)


def _subtract_outer(products: Stack, vectors: Stack) -> None:
    if len(products) > LARGE:
        products -= np.einsum("ib,jb->bij", vectors, vectors).transpose(1, 2, 0)
        return
    for row, factor in zip(products, vectors, strict=True):  # row by row stays in the cache
        row -= factor * vectors
