"""The diagonal blocks into which a permutation splits a matrix."""

from collections.abc import Callable

import numpy as np

from .._core.types import Array
from . import compiled


def index_labels(a: Array) -> Array:
    """For each index of each member of the stack, the number of its block."""
    labels = np.zeros(a.shape[:2], np.intc)
    compiled.label_components((a != 0).astype("f"), labels)
    return labels


def column_labels(a: Array, rows: Array) -> Array:
    """For each Schur vector, the number of the block that it lies in."""
    return np.take_along_axis(index_labels(a), np.abs(rows).argmax(axis=2), axis=1)


def block_by_block(function: Callable[[Array], Array], a: Array) -> Array:
    """function(a) for one matrix, where the function keeps the type and acts on each block."""
    labels, result = index_labels(a[None])[0], np.zeros_like(a)
    for label in np.unique(labels):
        block = np.ix_(labels == label, labels == label)
        result[block] = function(a[block])
    return result
