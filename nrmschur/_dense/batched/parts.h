/* Step 1: which members the lanes take, and the sizes of their parts. See also parts.pxd. */

/* A = (shift + mean) I + H + S, with H Hermitian and S skew-Hermitian, both of trace zero. */
typedef struct {
    number shift, mean;
    lanes norm, hermitian, skew; /* the squared norms of A, H and S */
    lanes off_diagonal;          /* the share of `hermitian` off the diagonal */
    lanes asymmetry;             /* ||A - A^T||^2 / 4 */
    mask is_taken;
} parts;

/* Whether nonzero entries lead from index 0 to all others, so that no permutation splits a. */
STEP mask is_connected(int is_complex, int n, const lanes *a)
{
    mask reached[NRM_MAX_BATCHED_ORDER], everywhere = all(0) == 0;
    for (int i = 1; i < n; i++)
        everywhere &= reached[i] = SQUARE(GET(a, i, 0)) > 0;
    for (int pass = 2; pass < n && any(NOT(everywhere)); pass++) {
        everywhere = all(0) == 0;
        for (int i = 1; i < n; i++) {
            for (int j = 1; j < n; j++)
                reached[i] |= reached[j] & (SQUARE(GET(a, i, j)) > 0);
            everywhere &= reached[i];
        }
    }
    return everywhere;
}

/* Members that are reducible, graded, extreme or not finite are not taken. */
STEP mask screen(int is_complex, int n, const lanes *a, const nrm_limits *limits, lanes *norm)
{
    lanes total = all(0), coupled = all(0), smallest = all(DBL_MAX), largest = all(0);
    mask is_taken = is_connected(is_complex, n, a);
    for (int j = 0; j < n; j++) {
        lanes row = all(0), column = all(0);
        for (int i = 0; i < n; i++)
            if (i != j)
                row += SQUARE(GET(a, j, i)), column += SQUARE(GET(a, i, j));
        is_taken &= (row == 0) == (column == 0);
        coupled += column;
        column += SQUARE(GET(a, j, j));
        total += column, smallest = least(smallest, column), largest = most(largest, column);
    }
    is_taken &= (coupled >= limits->tiny) & (total <= 1 / limits->tiny);
    is_taken &= NOT(largest > limits->graded * limits->graded * smallest);
    *norm = choose(is_taken, total, all(1));
    return is_taken;
}

STEP number diagonal_mean(int is_complex, int n, const lanes *a)
{
    number trace = ZERO;
    for (int j = 0; j < n; j++)
        trace = plus(trace, GET(a, j, j));
    return make(trace.re / (double)n, trace.im / (double)n);
}

/* Sterbenz: a difference is exact when its terms are within a factor of two. */
STEP lanes if_exact(lanes shift, lanes entry)
{
    return only((2 * entry * shift >= shift * shift) & (entry * shift <= 2 * shift * shift), shift);
}

/* Subtracts the shift from a. Members that are not taken become zero, and so cost no iterations. */
STEP parts split_parts(int is_complex, int n, lanes *a, const nrm_limits *limits)
{
    parts p;
    p.is_taken = screen(is_complex, n, a, limits, &p.norm);
    if (any(NOT(p.is_taken)))
        for (int k = 0; k < n * n * (1 + is_complex); k++)
            a[k] = only(p.is_taken, a[k]);
    p.shift = diagonal_mean(is_complex, n, a);
    for (int j = 0; j < n; j++)
        p.shift = make(if_exact(p.shift.re, GET(a, j, j).re),
                       if_exact(p.shift.im, GET(a, j, j).im));
    for (int j = 0; j < n; j++)
        SET(a, j, j, minus(GET(a, j, j), p.shift));
    p.mean = diagonal_mean(is_complex, n, a);

    p.off_diagonal = p.skew = p.asymmetry = p.hermitian = all(0);
    for (int j = 0; j < n; j++) {
        number own = minus(GET(a, j, j), p.mean);
        p.hermitian += own.re * own.re, p.skew += own.im * own.im;
        for (int i = j + 1; i < n; i++) {
            number below = GET(a, i, j), above = GET(a, j, i);
            p.off_diagonal += SQUARE(plus(below, conjugate(above))) / 2;
            p.skew += SQUARE(minus(below, conjugate(above))) / 2;
            p.asymmetry += SQUARE(minus(below, above)) / 2;
        }
    }
    p.hermitian += p.off_diagonal;
    return p;
}
