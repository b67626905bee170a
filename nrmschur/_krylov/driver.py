"""The k best eigenvalues of an operator, with every copy.

One Krylov space holds only one eigenvector for each eigenvalue. So searches from random vectors go
on, each orthogonal to all that is known, until one finds nothing above the threshold.
"""

from dataclasses import replace

import numpy as np

from .._core import tolerances
from .._core.errors import NoConvergence
from .._core.spectrum import Spectrum
from .._core.types import Array
from . import extraction, one_sided, plans, ties
from .chebyshev import Chebyshev
from .eigenpairs import Eigenpairs, kth_best
from .exclusion import Suspects
from .problem import Problem
from .search import Search
from .transformations import GiveWay, SquaredDistance, Transformation
from .vectors import length

_MAX_FILTERS = 12  # each has some three times the degree of the one before
_SPARE_SEARCHES = 100  # beyond k: a search may only lock unwanted vectors that were in its way
_CHECK_RESTARTS = 4  # times maxiter, for the searches that SciPy does not make


def decompose(problem: Problem) -> Spectrum:
    """At least the k best eigenvalues of the unscaled operator, and their vectors."""
    problem, outliers = ties.confirm_structure(problem)
    if outliers is None:
        return _follow_plans(problem)
    all_of_them = replace(ties.without_structure(problem), k=len(outliers.values))
    first = extraction.eigenvectors(Transformation(all_of_them), outliers)
    return first.joined(_follow_plans(problem.excluding(outliers.rows, outliers.values)))


def _follow_plans(problem: Problem) -> Spectrum:
    for transformation, budget in plans.plans(problem):
        try:
            return extraction.eigenvectors(*_find(transformation, budget))
        except GiveWay:
            continue
    raise AssertionError("the last plan has no budget")


def _find(transformation: Transformation, budget: float) -> tuple[Transformation, Eigenpairs]:
    """Search, lock what has converged, and search again until nothing can be missing."""
    problem = transformation.problem
    found = Eigenpairs.none(problem.excluded.astype(problem.dtype))
    suspects, given = Suspects(found, anywhere=not problem.any_k), _given_start(problem)
    has_left_suspects = False
    for _ in range(problem.k + _SPARE_SEARCHES):
        search = _search(transformation, found, suspects, given, budget)
        is_check, new = len(found.values) >= problem.k, search.eigenpairs()
        transformation, found = search.transformation, found.joined(new)
        if not search.is_over and (search.estimates.pending.any() or not len(new.values)):
            raise _failure(transformation, found, is_check)
        suspects = _suspects_after(search, suspects, new, was_random=given is None)
        has_left_suspects |= search.has_left_suspects and search.is_settled
        may_miss_values = given is not None or search.estimates.is_swamped
        if isinstance(transformation, Chebyshev) and may_miss_values:
            transformation = transformation.base
        del search  # two bases would double the memory
        threshold, given = kth_best(problem.target.scores(found.values), problem.k), None
        may_lack_copies = suspects.copies_above(threshold, problem.target).size > 0
        is_complete = problem.any_k or not (suspects.anywhere or may_lack_copies)
        has_all = len(found.rows) + len(problem.excluded) == problem.operator.n
        if has_all or (is_complete and threshold > -np.inf):
            is_open = has_left_suspects and not has_all
            return transformation, _settle(transformation, found) if is_open else found
        if problem.iteration.restarts > problem.iteration.max_restarts:
            break
        if may_lack_copies:
            suspects = suspects._replace(risk=tolerances.MISS_RISK)
    raise _failure(transformation, found, True)


def _settle(transformation: Transformation, found: Eigenpairs) -> Eigenpairs:
    """`found`, with the better eigenpairs that a search on A could not rule out in time.

    Equal moduli of A are copies of one eigenvalue of the Hermitian A^H A, so Lanczos on that is not
    held up by ties. Other targets call for a whole decomposition, where that is affordable.
    """
    problem, scores = transformation.problem, transformation.problem.target.scores
    if not problem.ranks_as_gram_matrix:
        if problem.iteration.can_give_up:
            raise _failure(transformation, found, True)
        return found
    for _ in range(problem.k + _SPARE_SEARCHES):
        if len(found.rows) + len(problem.excluded) == problem.operator.n:
            return found
        suspects = Suspects(found, anywhere=True)
        search = _search(SquaredDistance(problem), found, suspects, None, np.inf)
        if not search.is_settled:
            break
        # A departure from normality moves the singular values by as much.
        margin = found.margins.max() + problem.accepted * problem.norm
        threshold, new = kth_best(scores(found.values), problem.k) + margin, search.eigenpairs()
        del search  # two bases would double the memory
        if not (scores(new.values) - new.margins > threshold).any():
            return found
        rest = replace(problem.excluding(found.rows, found.values), k=1)
        rows, values, _ = extraction.eigenvectors(SquaredDistance(rest), new)
        margins = np.full(values.size, found.margins.max())
        found = found.joined(Eigenpairs(rows[0], values[0] / problem.operator.unit, margins))
    raise _failure(transformation, found, True)


def _suspects_after(
    search: Search, before: Suspects, new: Eigenpairs, was_random: bool
) -> Suspects:
    """Each new value may have further copies. Only a settled search clears earlier suspects."""
    if not was_random:
        return Suspects(new, before.anywhere, tolerances.MISS_RISK_AFTER_V0)
    if search.is_settled:
        return Suspects(new)
    return before._replace(copies=before.copies.joined(new))


def _given_start(problem: Problem) -> Array | None:
    v0 = problem.iteration.v0
    if v0 is not None and problem.dtype.kind == "f":
        v0 = v0.real if v0.real.any() else v0.imag
    return None if v0 is None else v0.astype(problem.dtype)


def _search(
    transformation: Transformation,
    found: Eigenpairs,
    suspects: Suspects,
    given: Array | None,
    budget: float,
) -> Search:
    """A search that is over or out of restarts. It starts afresh on each new filter or shift."""
    problem = transformation.problem
    locked = problem.locked(found.rows)
    known = problem.target.scores(found.values)
    start = problem.random_vector() if given is None else given
    if given is not None:
        suspects = Suspects(Eigenpairs.none(locked))
    for filters_left in reversed(range(_MAX_FILTERS + 1)):
        search = Search(transformation, problem.k, locked, known, suspects, start)
        probe = plans.probe_size(transformation) if filters_left else 0
        if not (sharper := _run(search, found, probe, budget, given is None)):
            return search
        transformation, start = sharper, search.best_guess()
        if given is None and not sharper.keeps_order:  # the guess may lack a better value
            start = start / length(start) + problem.random_vector()
        del search
    raise _failure(transformation, found, False)


def _run(
    search: Search, found: Eigenpairs, probe: int, budget: float, is_random: bool
) -> Transformation | None:
    """Run a search to its end, or until it finds a filter or a better shift. With a `probe`, it
    looks for a filter after so many steps, and on an axis also before each restart. It gives way
    once the operator has made `budget` products."""
    k, iteration, operator = search.problem.k, search.problem.iteration, search.problem.operator
    if probe and not search.expand(probe) and (sharper := plans.filter_for(search, found.values)):
        return sharper
    known, looks_again = len(found.values), probe and search.transformation.axis
    for _ in search.cycles(iteration.maxiter * (_CHECK_RESTARTS if known >= k else 1)):
        iteration.restarts += 1
        iteration.report(operator, min(k, known + int(search.estimates.converged.sum())))
        if search.is_over:
            break
        if operator.products > budget:
            raise GiveWay
        if looks_again and (sharper := plans.filter_for(search, found.values)):
            return sharper
        if moved := one_sided.move_shift(search, is_random):
            return moved
    return None


def _failure(transformation: Transformation, found: Eigenpairs, is_check: bool) -> NoConvergence:
    problem = transformation.problem
    values, vectors = extraction.converged_part(transformation, found)
    purpose = " to rule out better eigenvalues and further copies" if is_check else ""
    return NoConvergence(
        f"No convergence ({len(values)} of {problem.k} eigenvectors converged): "
        f"maxiter={problem.iteration.maxiter} restarts were not enough{purpose}. The wanted "
        "eigenvalues are close to others, relative to the whole spectrum; raise maxiter, ncv or "
        "tol, or pass a `sigma` near them.",
        values,
        vectors,
    )
