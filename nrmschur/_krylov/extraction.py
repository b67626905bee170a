"""From eigenvectors of a transformation to those of A, each checked with A itself."""

from typing import NamedTuple

import numpy as np
import scipy.linalg

from .._core import tolerances
from .._core.errors import Inexactness, NoConvergence, fitting_tol
from .._core.spectrum import Spectrum
from .._core.types import Array
from .._dense import driver as dense
from . import newton
from .chebyshev import Filter
from .eigenpairs import Eigenpairs, kth_best
from .inverse import Inverse
from .problem import Problem
from .search import Search
from .structure import NotNormal
from .transformations import SquaredDistance, Transformation
from .vectors import EUCLIDEAN, length

_MAX_MIXED = 512  # eigenvalues that may share one image
_MAX_INVERSE_STEPS = 2
_POLISH_CYCLES = 5  # for a vector that would pass as it is


class Ritz(NamedTuple):
    """Approximate eigenvectors of A. Real ones hold a conjugate pair as `Spectrum` does."""

    rows: Array
    values: Array
    residuals: Array  # the columns of A Z - M Z T
    errors: Array  # their relative norms, with one for both columns of a pair

    def chosen(self, mask: Array) -> "Ritz":
        return self if mask.all() else Ritz(*(field[mask] for field in self))


def eigenvectors(transformation: Transformation, found: Eigenpairs) -> Spectrum:
    problem = transformation.problem
    base = transformation.base if isinstance(transformation, Filter) else transformation
    if isinstance(base, SquaredDistance):
        ritz = _separate(transformation, found.rows[_wanted(problem, found.values)])
        ritz = _corrected(problem, ritz.chosen(_wanted(problem, ritz.values)))
    elif isinstance(base, Inverse):
        ritz = _iterate_inverse(base, found)
        ritz = _corrected(problem, ritz, _accepted(problem, ritz) / 4)
    else:
        ritz = _polish(base, found)
    ritz = ritz.chosen(_wanted(problem, ritz.values))
    _check(transformation, ritz)
    problem.iteration.report(problem.operator, problem.k)
    return _unscaled(problem, ritz)


def converged_part(transformation: Transformation, found: Eigenpairs) -> tuple[Array, Array]:
    """The best eigenvalues and complex eigenvectors that a failed search has to show."""
    problem = transformation.problem
    ritz = _ritz_pairs(transformation, found.chosen(_wanted(problem, found.values)))
    spectrum = _unscaled(problem, ritz.chosen(ritz.errors <= _accepted(problem, ritz))).as_complex()
    values = spectrum.values[0, : problem.k].astype(spectrum.complex_type)
    return values, spectrum.vectors[0, :, : len(values)]


def _spectrum(pairs: Ritz | Eigenpairs) -> Spectrum:
    return Spectrum(pairs.rows[None], pairs.values[None], np.zeros(1))


def _unscaled(problem: Problem, ritz: Ritz) -> Spectrum:
    return Spectrum(ritz.rows[None], ritz.values[None] * problem.operator.unit, np.zeros(1))


def _wanted(problem: Problem, values: Array) -> Array:
    """A mask of the k best, and in real arithmetic of their partners."""
    mask = np.zeros(len(values), bool)
    mask[problem.target.best(values, problem.k)] = True
    if problem.dtype.kind == "f":
        first = np.flatnonzero((values[:-1].imag > 0) & (values[1:] == values[:-1].conj()))
        mask[first] = mask[first + 1] = mask[first] | mask[first + 1]
    return mask


def _measured(problem: Problem, rows: Array, values: Array, products: Array) -> Ritz:
    spectrum, mass = Spectrum(rows[None], values[None], np.zeros(1)), problem.mass
    if len(rows):  # products -= T^T M rows, without a temporary
        gemm, form = scipy.linalg.get_blas_funcs("gemm", [products]), spectrum.schur_form()[0]
        products = gemm(-1, mass.times(rows).T, form, 1, products.T, overwrite_c=True).T
    errors = [length(r) / (length(x) * mass.norm) for r, x in zip(products, rows, strict=True)]
    return Ritz(rows, values, products, spectrum.pooled(np.array(errors)))


def _rayleigh_ritz(problem: Problem, rows: Array, products: Array) -> Ritz:
    """`products` are those of the rows with A."""
    projected, axis = rows.conj() @ products.T, problem.structure.axis
    if axis:
        projected = (projected + (axis * axis).real * projected.conj().T) / 2
    # On an axis the matrix is exactly normal, and reading it as graded keeps its small values.
    small = dense.decompose(projected[None], np.inf, entrywise=bool(axis))
    return _measured(problem, small.rows[0] @ rows, small.values[0], small.rows[0] @ products)


def _ritz_pairs(transformation: Transformation, found: Eigenpairs) -> Ritz:
    problem = transformation.problem
    products = problem.operator.forward_rows(found.rows)
    if not isinstance(transformation, Inverse):
        return _rayleigh_ritz(problem, found.rows, products)
    values, axis = found.values, problem.structure.axis
    return _measured(
        problem, found.rows, axis * (values / axis).real + 0j if axis else values, products
    )


def _norm(problem: Problem, ritz: Ritz) -> float:
    return max(problem.norm, np.abs(ritz.values).max(initial=0))


def _goals(problem: Problem, ritz: Ritz) -> Array:
    rounding = tolerances.ROUNDING * problem.eps * _norm(problem, ritz)
    return np.maximum(problem.tolerated(ritz.values), rounding)


def _accepted(problem: Problem, ritz: Ritz) -> float:
    """The errors of a long sum of equal terms add up, as at the hub of a graph."""
    summation = problem.operator.longest_row * problem.eps / 4
    return (problem.accepted + summation) * _norm(problem, ritz)


def _iterate_inverse(inverse: Inverse, found: Eigenpairs) -> Ritz:
    """Subspace iteration, until the residuals in A are small too."""
    problem, sizes = inverse.problem, np.abs(inverse.images(found.values))
    # Unwanted vectors that the inverse magnifies more than the wanted ones must take part.
    found = found.chosen(sizes >= sizes[_wanted(problem, found.values)].min())
    wanted, locked = _wanted(problem, found.values), problem.excluded.astype(problem.dtype)
    ritz = _ritz_pairs(inverse, found.chosen(wanted))
    for _ in range(_MAX_INVERSE_STEPS):
        if (ritz.errors <= _goals(problem, ritz)).all():
            break
        found = found._replace(rows=inverse.purified(found.rows, found.values, locked))
        refined = _ritz_pairs(inverse, found.chosen(wanted))
        if refined.errors.max() > ritz.errors.max():  # it has magnified a vector that is not known
            break
        ritz = refined
    return ritz


def _polish(base: Transformation, found: Eigenpairs) -> Ritz:
    """Each wanted vector that is not accurate starts a search on A itself.

    That search also picks one eigenvector of A from a vector that mixes several. If it fails, or
    strays to a worse eigenvalue, a Newton step is taken instead.
    """
    problem, target = base.problem, base.problem.target
    found = found.chosen(_wanted(problem, found.values))
    ritz = _ritz_pairs(base, found)
    is_good = ritz.errors <= _goals(problem, ritz)
    if is_good.all():
        return ritz
    result = Eigenpairs(ritz.rows[is_good], ritz.values[is_good], np.zeros(is_good.sum()))
    rough, scores = ritz.chosen(~is_good), target.scores(ritz.values[~is_good])
    worst = -np.inf if problem.any_k else (target.scores(found.values) - found.margins).min()
    for i in np.repeat(np.argsort(-scores, kind="stable"), 1 if base.is_one_to_one else problem.k):
        if kth_best(target.scores(result.values), problem.k) >= scores[i]:
            continue
        locked = problem.locked(result.rows)
        start = rough.rows[i].copy()
        if problem.mass.deflate(start, locked) > tolerances.DEPENDENT:
            is_acceptable = rough.errors[i] <= _accepted(problem, ritz)
            cycles = _POLISH_CYCLES if is_acceptable else problem.iteration.maxiter
            new = _one_more(Transformation(problem), locked, start, cycles)
            shares = _spectrum(new).pooled(np.abs(new.rows @ problem.mass.times(start).conj()))
            is_kept = shares >= tolerances.DEPENDENT * shares.max(initial=0)
            is_kept &= target.scores(new.values) + new.margins >= worst
            if not is_kept.any():
                return _corrected(problem, ritz)
            result = result.joined(new.chosen(is_kept))
    return _ritz_pairs(base, result)


def _one_more(
    transformation: Transformation, locked: Array, start: Array, cycles: int
) -> Eigenpairs:
    """It is empty if nothing has converged."""
    search = Search.from_guess(transformation, locked, start)
    for _ in search.cycles(cycles):
        pass
    return search.eigenpairs()


def _separate(transformation: Transformation, rows: Array) -> Ritz:
    """The transformation can map several eigenvalues of A to one, so a vector may mix their
    eigenvectors. Its residual lies in their span: search from it, until the span is whole."""
    problem, given, worst_before = transformation.problem, rows, np.inf
    products = problem.operator.forward_rows(rows)
    for _ in range(_MAX_MIXED):
        ritz = _rayleigh_ritz(problem, rows, products)
        # Vectors that were added only to separate others need not be accurate themselves.
        shares = np.linalg.norm(ritz.rows @ given.conj().T, axis=1)
        shares = _spectrum(ritz).pooled(shares)
        is_needed = shares > tolerances.DEPENDENT**2
        worst = (ritz.errors / _goals(problem, ritz))[is_needed].max()
        is_good = ritz.errors <= _accepted(problem, ritz)
        if worst <= 1 or (is_good[is_needed].all() and worst > worst_before / 2):
            return ritz.chosen(is_needed)
        outside = [problem.mass.deflate(x, rows) for x in ritz.residuals]
        worst_before, start = worst, ritz.residuals[np.argmax(outside * is_needed)]
        is_invariant = max(outside * is_needed) <= problem.eps * _norm(problem, ritz)
        if is_invariant or len(rows) == len(start):
            return ritz.chosen(is_needed)
        locked = problem.locked(rows)
        new = _one_more(transformation, locked, start, problem.iteration.maxiter)
        if not len(new.values):
            break
        new_rows = new.rows[problem.target.best(new.values, 1)]
        rows = np.concatenate([rows, new_rows])
        products = np.concatenate([products, problem.operator.forward_rows(new_rows)])
    raise NoConvergence.without_results(
        "No convergence: too many eigenvalues tie under `which` to tell them apart. Raise maxiter "
        "or ncv, choose another target, or pass `OPinv`.",
        problem.operator.n,
    )


def _corrected(problem: Problem, ritz: Ritz, negligible: float = 0.0) -> Ritz:
    """After a Newton step for the vectors that are short of their goals, unless their residuals are
    `negligible`. Either way their values become Rayleigh quotients, which removes the errors that
    many restarts leave in a Ritz value."""
    goals = _goals(problem, ritz)
    is_rough = ritz.errors > goals
    if not is_rough.any():
        return ritz
    rough, good = ritz.chosen(is_rough), ritz.chosen(~is_rough)
    rows = rough.rows
    if rough.errors.max() > negligible and (problem.structure.axis or problem.operator.has_adjoint):
        form = _spectrum(rough).schur_form()[0]
        rows = rows - newton.correction(problem, ritz.rows, form, rough.residuals, goals.min() / 2)
        others = problem.locked(good.rows)
        problem.mass.orthonormalize(rows, others)
    result = _rayleigh_ritz(problem, rows, problem.operator.forward_rows(rows))
    if result.errors.max() >= rough.errors.max():
        return ritz
    return Ritz(*map(np.concatenate, zip(good, result, strict=True)))


def _check(transformation: Transformation, ritz: Ritz) -> None:
    """A residual within the span shows that A is not normal. Any other is that of an inexact
    function of the caller's, or else a failure to converge."""
    problem = transformation.problem
    limit, has_all = _accepted(problem, ritz), len(ritz.values) >= problem.k
    if has_all and (ritz.errors <= limit).all():
        return
    error = ritz.errors.max(initial=limit) / _norm(problem, ritz)
    is_rounding = error <= problem.operator.n * problem.eps  # that of the longest possible sum
    is_known_normal = problem.mass is not EUCLIDEAN or (
        problem.structure.axis and (problem.is_stored or is_rounding)
    )
    outside = max((problem.mass.deflate(x, ritz.rows) for x in ritz.residuals), default=0)
    if outside <= limit and not is_known_normal:
        raise NotNormal(error)
    inexact = _inexact_function(transformation, error, is_rounding)
    if inexact and has_all and problem.iteration.allow(inexact):
        return
    spectrum = _unscaled(problem, ritz.chosen(ritz.errors <= limit)).as_complex()
    converged = spectrum.values[0].astype(spectrum.complex_type), spectrum.vectors[0]
    if inexact:
        raise inexact.refusal(*converged)
    raise NoConvergence(
        f"No convergence: the residuals stay at {error:.1e} of the norm. Raise maxiter or ncv, "
        f"pass a `sigma` near the wanted eigenvalues, or pass tol={fitting_tol(error)} or more.",
        *converged,
    )


def _inexact_function(
    transformation: Transformation, error: float, is_rounding: bool
) -> Inexactness | None:
    problem, is_inverse = transformation.problem, isinstance(transformation, Inverse)
    if is_inverse and problem.iteration.inverse:
        return Inexactness(error, "`OPinv`, as the inverse of the shifted matrix,")
    if not is_inverse and problem.iteration.mass_inverse:
        return Inexactness(error, "`Minv`, as the inverse of M,")
    return Inexactness(error) if is_rounding and not problem.is_stored else None
