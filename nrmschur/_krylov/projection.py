"""The Schur form of the small matrix H in S V = V H + v b^T."""

import numpy as np
import scipy.linalg

from .._core import originals
from .._core.types import Array
from .._dense import driver as dense


class Projection:
    """H = Z form Z^H. In a real form, conjugate eigenvalues are adjacent and share a block.

    Attributes
    ----------
    rows : ndarray
        The columns of Z.
    images : ndarray
        The eigenvalues, in the order of the diagonal.
    pairs : ndarray
        The first column of each block of order two.
    """

    def __init__(self, h: Array, b: Array, axis: complex) -> None:
        """On an `axis` (see `Arnoldi`) H is real, its lower triangle is read, and the form is block
        diagonal."""
        self._b, self._is_normal = b.copy(), bool(axis)
        if axis:
            order = np.arange(len(h))
            lower = h.real * (order[:, None] > order)
            h = lower + lower.T + np.diag(h.real.diagonal()) if axis == 1 else lower - lower.T
            spectrum = dense.decompose(h[None], np.inf, entrywise=False)
            self._set(spectrum.schur_form()[0], spectrum.rows[0], spectrum.values[0])
        else:
            self._read(*originals.schur(h, check_finite=False))

    def _set(self, form: Array, rows: Array, images: Array) -> None:
        self.form, self.rows, self.images = form, rows, images
        self.pairs = form.diagonal(-1).nonzero()[0]

    def _read(self, t: Array, z: Array) -> None:
        self._set(t, z.T, t.diagonal().astype(complex))
        parts = 1j * np.sqrt(np.abs(t.diagonal(-1))) * np.sqrt(np.abs(t.diagonal(1)))
        self.images[:-1] += parts
        self.images[1:] -= parts

    @property
    def couplings(self) -> Array:
        """Z^T b."""
        return self.rows @ self._b

    @property
    def residuals(self) -> Array:
        """The moduli of the couplings. Both columns of a block get their root mean square."""
        sizes, first = np.abs(self.couplings), self.pairs
        sizes[first] = sizes[first + 1] = np.hypot(sizes[first], sizes[first + 1]) * 0.5**0.5
        return sizes

    def whole_blocks(self, chosen: Array) -> Array:
        """A mask of the chosen columns and their partners."""
        mask, first = np.zeros(len(self.images), bool), self.pairs
        mask[chosen] = True
        mask[first] = mask[first + 1] = mask[first] | mask[first + 1]
        return mask

    def move_to_front(self, chosen: Array) -> int:
        """Reorder the form so that the chosen blocks lead, and count their columns."""
        mask = self.whole_blocks(chosen)
        if self._is_normal:
            self.permute_to_front(mask)
        else:
            trsen = scipy.linalg.get_lapack_funcs("trsen", [self.form])
            self._read(*trsen(mask.astype(np.intc), self.form, self.rows.T, "N")[:2])
        # trsen refuses a swap only between values too close to tell apart, so any cut will do.
        return int(self.whole_blocks(np.arange(mask.sum())).sum())

    def permute_to_front(self, mask: Array) -> None:
        """For vectors that span an invariant subspace. A swap with a copy would mix the two."""
        order = np.argsort(~mask, kind="stable")
        self._set(self.form[order][:, order], self.rows[order], self.images[order])

    def separate_repeated_ritz_vectors(self, allowed: Array) -> None:
        """Rounding mixes a converged vector with an unconverged copy of it. Undo that.

        A rotation of two vectors puts both residuals into one. It is made if the entry that it
        leaves between them, their gap times its sine and cosine, is within the allowed residual.
        """
        if not self._is_normal:
            return
        is_paired = len(self.pairs) > 0
        units = self.pairs if is_paired else np.arange(len(self.images))
        vectors = self.rows[units] + 1j * self.rows[units + 1] if is_paired else self.rows
        values, allowed, b = self.images[units], allowed[units], vectors @ self._b.real
        gaps, sizes = np.abs(values[:, None] - values), np.abs(b)
        shares = allowed / np.maximum(sizes, np.maximum(allowed, np.finfo(float).tiny))
        are_mixed = (gaps <= shares[:, None] * sizes) & (sizes[:, None] < sizes)
        are_mixed &= (sizes > allowed)[:, None]
        for i in sorted(np.flatnonzero(are_mixed.any(axis=1)), key=lambda i: sizes[i]):
            j = np.argmax(sizes * are_mixed[i])
            rotation = np.array([[b[j], -b[i]], b[[i, j]].conj()]) / np.hypot(*np.abs(b[[i, j]]))
            vectors[[i, j]], b[[i, j]] = rotation @ vectors[[i, j]], rotation @ b[[i, j]]
        if is_paired:
            self.rows[units], self.rows[units + 1] = vectors.real, vectors.imag

    def converged(self, allowed: Array) -> Array:
        """The largest set of Schur vectors that S maps into their span, but for these residuals."""
        inside = ~self.whole_blocks(~(self.residuals <= allowed))
        if self._is_normal:
            return inside
        for _ in range(len(inside)):
            leaking = inside & (np.abs(self.form[~inside]).max(axis=0, initial=0) > allowed)
            if not leaking.any():
                break
            inside &= ~self.whole_blocks(leaking)
        return inside
