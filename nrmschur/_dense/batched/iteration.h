/* Step 3: the vectors y of a real tridiagonal matrix.

   A lane that has converged is only rotated by zero while the others go on, so its result does not
   depend on them. One that never converges fails the check. */

enum { MAX_QR_STEPS = 12, MAX_JACOBI_SWEEPS = 12, MIN_PRECONDITIONED_ORDER = 10 };

STEP void set_identity(int n, lanes *y)
{
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++)
            y[i + j * n] = all(i == j);
}

/* A QR step with Wilkinson's shift on rows 0 to `last`. The shift is explicit: a bulge would die
   at a zero of e, and lanes cannot split their matrices at different places. */
STEP void qr_step(int n, int last, mask is_active, lanes tiny, lanes *d, lanes *e, lanes *y)
{
    lanes half = (d[last - 1] - d[last]) / 2, off = e[last - 1] * e[last - 1];
    lanes divisor = half + signed_like(root(half * half + off), half);
    lanes shift = d[last] - off / choose(is_active, divisor, all(1));
    lanes pivot = d[0] - shift, before = pivot, length;
    number turn = real(all(1));
    for (int i = 0; i < last; i++) {
        number previous = turn;
        lanes upper = previous.re * e[i];
        turn = pick(is_active, phase(make(pivot, e[i]), tiny, &length), real(all(1)));
        if (i) {
            lanes coupling = previous.im * length;
            e[i - 1] = choose(is_active, only(coupling * coupling > tiny, coupling), e[i - 1]);
        }
        pivot = turn.re * (d[i + 1] - shift) - turn.im * upper;
        d[i] = choose(is_active, d[i + 1] + (before - turn.re * pivot), d[i]);
        before = turn.re * pivot;
        rotate(n, 1, y + i * n, y + (i + 1) * n, turn);
    }
    e[last - 1] = choose(is_active, turn.im * pivot, e[last - 1]);
    d[last] = choose(is_active, before + shift, d[last]);
}

/* For the symmetric matrix with diagonal d and subdiagonal e. `small` bounds the squares left. */
NOT_INLINE TARGET void symmetric_vectors(int n, const lanes *small, const lanes *tiny, lanes *d,
                                         lanes *e, lanes *y)
{
    set_identity(n, y);
    for (int last = n - 1; last > 0; last--)
        for (int step = 0; step < MAX_QR_STEPS; step++) {
            mask is_active = e[last - 1] * e[last - 1] > *small;
            if (!any(is_active))
                break;
            qr_step(n, last, is_active, *tiny, d, e, y);
        }
}

/* Kogbetliantz: one rotation makes rows and columns i and j of b symmetric, and Jacobi's then makes
   them diagonal. Returns whether any lane needed that. */
STEP int jacobi_step(int n, int i, int j, lanes small, lanes tiny, lanes *b, lanes *y)
{
    const int p = n / 2;
    lanes first = b[i + i * p], above = b[i + j * p], below = b[j + i * p], last = b[j + j * p];
    mask is_active = above * above + below * below > small;
    if (!any(is_active))
        return 0;
    lanes trace = first + last, length;
    number linear = times(make(trace, below - above), signed_like(all(1), trace));
    number left = phase(linear, tiny, &length);
    lanes off = left.re * above + left.im * last;
    lanes half = (left.re * (first - last) + left.im * (below + above)) / 2;
    lanes along = signed_like(half, half) + root(half * half + off * off);
    number right = phase(make(along, signed_like(off, half)), tiny, &length);
    left = pick(is_active, product(1, left, right), real(all(1)));
    right = pick(is_active, right, real(all(1)));
    rotate(p, p, b + i, b + j, left);
    rotate(p, 1, b + i * p, b + j * p, right);
    rotate(p, 2, y + 1 + (2 * i + 1) * n, y + 1 + (2 * j + 1) * n, left);
    rotate(n - p, 2, y + 2 * i * n, y + 2 * j * n, right);
    return 1;
}

/* x = x v, for a p-by-p v and a row x whose entries are `step` apart. */
STEP void times_matrix(int p, lanes *x, int step, const lanes *v)
{
    lanes given[NRM_MAX_BATCHED_ORDER / 2];
    for (int k = 0; k < p; k++)
        given[k] = x[k * step];
    for (int j = 0; j < p; j++) {
        lanes sum = all(0);
        for (int k = 0; k < p; k++)
            sum += given[k] * v[k + j * p];
        x[j * step] = sum;
    }
}

/* Makes the bidiagonal b nearly diagonal, which leaves Jacobi's method one or two sweeps.

   The eigenvectors v of b^T b make the columns of b v orthogonal, but for the errors of squaring b.
   So the triangular factor of b v is nearly diagonal. */
STEP void precondition(int n, lanes size, lanes small, lanes tiny, lanes *b, lanes *y)
{
    const int p = n / 2;
    lanes d[NRM_MAX_BATCHED_ORDER / 2], e[NRM_MAX_BATCHED_ORDER / 2], *v = b + p * (p + 1);
    lanes squared_small = small * size, squared_tiny = tiny * size, length;
    for (int j = 0; j < p; j++) {
        lanes above = j ? b[j - 1 + j * p] : all(0);
        d[j] = b[j + j * p] * b[j + j * p] + above * above;
        if (j)
            e[j - 1] = b[j - 1 + (j - 1) * p] * above;
    }
    symmetric_vectors(p, &squared_small, &squared_tiny, d, e, v);
    for (int i = 0; i < p; i++)
        times_matrix(p, b + i, p, v);
    for (int i = 0; i < n; i += 2)
        times_matrix(p, y + i, 2 * n, v);
    for (int j = 0; j < p; j++)
        for (int i = j + 1; i < p; i++) {
            number turn = phase(make(b[j + j * p], b[i + j * p]), tiny, &length);
            rotate(p, p, b + j, b + i, turn);
            rotate(p, 2, y + 1 + (2 * j + 1) * n, y + 1 + (2 * i + 1) * n, turn);
        }
}

/* For the skew-symmetric matrix with subdiagonal e, from the SVD of the b that maps its even
   coordinates to the odd ones (see even_odd.pxd). Columns 2j and 2j + 1 get the value sigma[j]. */
STEP void skew_vectors(int n, lanes size, lanes small, lanes tiny, const number *e, lanes *b,
                       lanes *y, lanes *sigma)
{
    const int p = n / 2;
    set_identity(n, y);
    for (int j = 0; j < n - p; j++)
        for (int i = 0; i < p; i++)
            b[i + j * p] = i == j ? e[2 * i].re : i + 1 == j ? -e[2 * i + 1].re : all(0);
    for (int j = p - 1; n % 2 && j >= 0; j--) { /* the extra column is rotated away */
        lanes length;
        number turn = phase(make(b[j + j * p], b[j + p * p]), tiny, &length);
        rotate(p, 1, b + j * p, b + p * p, turn);
        rotate(p + 1, 2, y + 2 * j * n, y + 2 * p * n, turn);
    }
    if (n >= MIN_PRECONDITIONED_ORDER)
        precondition(n, size, small, tiny, b, y);
    for (int sweep = 0, is_busy = 1; is_busy && sweep < MAX_JACOBI_SWEEPS; sweep++) {
        is_busy = 0;
        for (int distance = 1; distance < p; distance++)
            for (int i = 0; i + distance < p; i++)
                is_busy |= jacobi_step(n, i, i + distance, small, tiny, b, y);
    }
    for (int j = 0; j < p; j++) {
        for (int i = 1; i < n; i += 2)
            y[i + (2 * j + 1) * n] = signed_like(y[i + (2 * j + 1) * n], b[j + j * p]);
        sigma[j] = signed_like(b[j + j * p], b[j + j * p]);
    }
}
