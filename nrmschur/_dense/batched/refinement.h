/* Steps 6 and 8, and the check: as in refinement/, but with no clusters. */

/* What is known of the values beforehand, where that is better than their Rayleigh quotients. */
typedef struct {
    int paired; /* real columns in pairs; they come first */
    mask has_real_parts, has_imaginary_parts, has_real_vectors;
    lanes real_axis;  /* a pair this near to it is two real values */
    lanes negligible; /* a squared coupling that need not be removed */
} prior;

STEP number dot(int is_complex, int n, const lanes *x, int i, const lanes *y, int j)
{
    number sum = ZERO;
    for (int k = 0; k < n; k++)
        sum = ADD_PRODUCT(sum, conjugate(GET(x, k, i)), GET(y, k, j));
    return sum;
}

/* Updates the values, sets r = A Z - Z T and returns its squared norm. */
STEP lanes measure(int is_complex, int n, const prior *known, const lanes *a, const lanes *z,
                   number *values, lanes *r)
{
    lanes total = all(0);
    multiply(is_complex, PLAIN, n, a, z, r);
    for (int j = 0; j < n; j++) {
        int is_pair = !is_complex && j < known->paired;
        if (!is_pair || j % 2 == 0) {
            number sum = dot(is_complex, n, z, j, r, j);
            lanes weight = dot(is_complex, n, z, j, z, j).re;
            if (is_pair) {
                sum.re += dot(0, n, z, j + 1, r, j + 1).re;
                sum.im = dot(0, n, z, j + 1, r, j).re - dot(0, n, z, j, r, j + 1).re;
                weight += dot(0, n, z, j + 1, z, j + 1).re;
            }
            values[j].re = choose(known->has_real_parts, values[j].re, sum.re / weight);
            if (is_complex || is_pair)
                values[j].im = choose(known->has_imaginary_parts, values[j].im, sum.im / weight);
            if (is_pair) {
                values[j].im = only(values[j].im > known->real_axis, values[j].im);
                values[j + 1] = conjugate(values[j]);
            }
        }
        for (int i = 0; i < n; i++) {
            number entry = ADD_PRODUCT(GET(r, i, j), times(values[j], all(-1)), GET(z, i, j));
            if (is_pair)
                entry.re -= values[j].im * z[i + (j ^ 1) * n];
            SET(r, i, j, entry);
            total += SQUARE(entry);
        }
    }
    return total;
}

/* The first-order rotation that removes a coupling. One too large for that marks its lane. */
STEP number rotation(number forward, number backward, number gap, double eps, const prior *known,
                     mask *is_stuck)
{
    lanes strength = (square(1, forward) + square(1, backward)) / 2, size = square(1, gap);
    mask is_small = strength < eps * size;
    *is_stuck |= NOT(is_small) & (strength > known->negligible);
    number inverse = times(conjugate(gap), only(is_small, -0.5 / choose(is_small, size, all(1))));
    return plus(product(1, forward, inverse), conjugate(product(1, backward, inverse)));
}

/* A real block acts on the complex plane as w -> linear w + mirrored conj(w). See band.pxd. */
typedef struct { number linear, mirrored; } block;

STEP block read_block(int n, const lanes *g, int i, int j)
{
    const lanes *at = g + i + j * n;
    lanes first = at[0], below = i + 1 < n ? at[1] : all(0), above = j + 1 < n ? at[n] : all(0);
    lanes last = i + 1 < n && j + 1 < n ? at[n + 1] : all(0);
    return (block){make((first + last) / 2, (below - above) / 2),
                   make((first - last) / 2, (below + above) / 2)};
}

/* Replaces the couplings g by rotations, above the diagonal. */
STEP mask rotations_of_pairs(int n, double eps, const prior *known, const number *values, lanes *g)
{
    mask is_stuck = all(0) != 0;
    for (int j = 0; j < n; j += 2) {
        for (int i = 0; i < j; i += 2) {
            block above = read_block(n, g, i, j), below = read_block(n, g, j, i);
            number linear = rotation(above.linear, below.linear, minus(values[i], values[j]), eps,
                                     known, &is_stuck);
            number mirrored = rotation(above.mirrored, conjugate(below.mirrored),
                                       minus(values[i], conjugate(values[j])), eps, known,
                                       &is_stuck);
            lanes *at = g + i + j * n;
            at[0] = linear.re + mirrored.re, at[1] = linear.im + mirrored.im;
            if (j + 1 < n)
                at[n] = mirrored.im - linear.im, at[n + 1] = linear.re - mirrored.re;
        }
        if (j + 1 < n) { /* a block that is more symmetric than skew may be two real values */
            lanes mirrored = square(1, read_block(n, g, j, j).mirrored);
            is_stuck |= mirrored > most(known->negligible, values[j].im * values[j].im / 4);
            g[j + (j + 1) * n] = all(0);
        }
    }
    return is_stuck;
}

STEP mask rotations_of_columns(int is_complex, int n, double eps, const prior *known,
                               const number *values, lanes *g)
{
    mask is_stuck = all(0) != 0;
    for (int j = 0; j < n; j++)
        for (int i = 0; i < j; i++) {
            number angle = rotation(GET(g, i, j), GET(g, j, i), minus(values[i], values[j]), eps,
                                    known, &is_stuck);
            SET(g, i, j, make(angle.re, only(NOT(known->has_real_vectors), angle.im)));
        }
    return is_stuck;
}

/* Z += Z (K - (Z^H Z - I) / 2) for the skew-Hermitian K that is above the diagonal of k. */
STEP void correct(int is_complex, int n, lanes *k, lanes *z, lanes *spare)
{
    multiply(is_complex, GRAM, n, z, z, spare);
    for (int j = 0; j < n; j++) {
        for (int i = 0; i < j; i++) {
            number angle = GET(k, i, j), overlap = times(GET(spare, i, j), all(-0.5));
            SET(k, i, j, plus(overlap, angle));
            SET(k, j, i, conjugate(minus(overlap, angle)));
        }
        SET(k, j, j, real((1 - GET(spare, j, j).re) / 2));
    }
    multiply(is_complex, PLAIN, n, z, k, spare);
    for (int i = 0; i < n * n * (1 + is_complex); i++)
        z[i] += spare[i];
}

/* ||Z^H Z - I||^2 */
STEP lanes orthogonality(int is_complex, int n, const lanes *z, lanes *gram)
{
    lanes total = all(0);
    multiply(is_complex, GRAM, n, z, z, gram);
    for (int j = 0; j < n; j++) {
        for (int i = 0; i < j; i++)
            total += 2 * SQUARE(GET(gram, i, j));
        total += (GET(gram, j, j).re - 1) * (GET(gram, j, j).re - 1);
    }
    return total;
}

/* Improves z and the values. Returns the relative residuals, with -1 where the check fails. */
STEP lanes refine(int is_complex, int n, const nrm_limits *limits, const prior *known, lanes norm,
                  const lanes *a, lanes *z, number *values, lanes *r, lanes *g)
{
    mask is_stuck = all(0) != 0;
    lanes residual;
    for (int pass = 0; pass < 2; pass++) {
        residual = root(measure(is_complex, n, known, a, z, values, r) / norm);
        if (pass)
            break;
        multiply(is_complex, ADJOINT, n, z, r, g);
        is_stuck = !is_complex && known->paired
                       ? rotations_of_pairs(n, limits->eps, known, values, g)
                       : rotations_of_columns(is_complex, n, limits->eps, known, values, g);
        correct(is_complex, n, g, z, r);
    }
    /* With no coupling left to remove, a larger residual is the input's own departure. */
    mask is_final = NOT(is_stuck) | (residual <= limits->goal) | (residual <= limits->tol);
    mask is_unitary = orthogonality(is_complex, n, z, g) <= n * limits->retry * limits->retry;
    return choose(is_final & is_unitary & (residual <= limits->accepted), residual, all(-1));
}
