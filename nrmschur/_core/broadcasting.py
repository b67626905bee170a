"""The leading dimensions of a stack: results for some of its members, and a second argument."""

import math
from collections.abc import Sequence

import numpy as np

from .types import Array


def flat(stack: Array) -> Array:
    """With one leading dimension. The -1 of `reshape` would fail on matrices of order zero."""
    return stack.reshape(math.prod(stack.shape[:-2]), *stack.shape[-2:])


def can_pair(first: Array, second: Array) -> bool:
    """Whether two stacks have matrices of one shape, and leading dimensions that broadcast."""
    lengths = zip(first.shape[::-1], second.shape[::-1], strict=False)
    return first.shape[-2:] == second.shape[-2:] and all(p == q or 1 in (p, q) for p, q in lengths)


def replace_members(
    outputs: Sequence[Array], batch: tuple[int, ...], members: list[int], parts: Sequence[Array]
) -> list[Array]:
    """The outputs, with the flat `parts` for these members, in types that hold both."""
    count = math.prod(batch)
    if len(members) == count:
        return [part.reshape(batch + part.shape[1:]) for part in parts]
    merged = []
    for output, part in zip(outputs, parts, strict=True):
        with np.errstate(invalid="ignore"):  # the members that are replaced may hold anything
            merged.append(np.ascontiguousarray(output, np.result_type(output, part)))
        merged[-1].reshape(count, *part.shape[1:])[members] = part
    return merged


class Broadcast:
    """Arranges a second argument as (count, m, ...): m entries for each member of the flat stack,
    so that no matrix of the stack is repeated."""

    def __init__(self, batch: tuple[int, ...], other: tuple[int, ...], name: str) -> None:
        """`batch` and `other` are the leading dimensions of the two."""
        self._batch, self._other, self.shape = batch, other, batch
        self._count, self._each = math.prod(batch), 1
        if batch == other:
            return
        try:
            self.shape = np.broadcast_shapes(batch, other)
        except ValueError:
            raise ValueError(
                f"The leading dimensions of `A` and `{name}` must broadcast, but are {batch} and "
                f"{other}."
            ) from None
        padded = (1,) * (len(self.shape) - len(batch)) + batch
        self._axes = sorted(range(len(padded)), key=lambda axis: padded[axis] == 1)
        self._each = math.prod(
            size for size, own in zip(self.shape, padded, strict=True) if own == 1
        )

    def arrange(self, argument: Array) -> Array:
        core = argument.shape[len(self._other) :]
        if self._batch != self._other:
            argument = np.broadcast_to(argument, self.shape + core)
            argument = np.moveaxis(argument, self._axes, range(len(self._axes)))
        return argument.reshape(self._count, self._each, *core)

    def restore(self, results: Array) -> Array:
        """From the shape (*batch, m, n, n) to the broadcast one."""
        if self._batch == self._other:
            return results.reshape(self.shape + results.shape[-2:])
        results = results.reshape(*(self.shape[axis] for axis in self._axes), *results.shape[-2:])
        return np.ascontiguousarray(np.moveaxis(results, range(len(self._axes)), self._axes))

    def repeat(self, results: Array) -> Array:
        """From the shape (*batch, n, n) to the broadcast one."""
        shape = self.shape + results.shape[-2:]
        return results if results.shape == shape else np.broadcast_to(results, shape).copy()
