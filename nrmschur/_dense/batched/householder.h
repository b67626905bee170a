/* Steps 2 and 4: the reduction to tridiagonal form, and back. See also reduction.pxd. */

/* h = Q T Q^H for the lower triangle of h = sign h^H, with T[k + 1, k] = e[k]. The diagonal of T
   stays in h, and reflector k is left below it. */
STEP void tridiagonalize(int is_complex, int n, double sign, lanes tiny, lanes *h, number *e,
                         lanes *tau)
{
    number w[NRM_MAX_BATCHED_ORDER];
    for (int k = 0; k < n - 2; k++) {
        number head = GET(h, k + 1, k);
        lanes tail = all(0), modulus = signed_like(head.re, head.re);
        for (int i = k + 2; i < n; i++)
            tail += SQUARE(GET(h, i, k));
        number unit = is_complex ? phase(head, tiny, &modulus) : real(signed_like(all(1), head.re));
        lanes length = root(SQUARE(head) + tail);
        mask is_needed = tail > tiny;
        tau[k] = only(is_needed, 1 / choose(is_needed, length * (length + modulus), all(1)));
        e[k] = pick(is_needed, times(unit, -length), head);
        SET(h, k + 1, k, times(unit, length + modulus));

        for (int j = k + 1; j < n; j++)
            w[j] = times(GET(h, j, k), GET(h, j, j).re);
        lanes along = all(0);
        for (int j = k + 1; j < n; j++) {
            number v = GET(h, j, k), mirrored = ZERO;
            for (int i = j + 1; i < n; i++) {
                w[i] = ADD_PRODUCT(w[i], GET(h, i, j), v);
                mirrored = ADD_PRODUCT(mirrored, conjugate(GET(h, i, j)), GET(h, i, k));
            }
            w[j] = times(plus(w[j], times(mirrored, all(sign))), -sign * tau[k]);
            along += PRODUCT(conjugate(v), w[j]).re;
        }
        for (int j = k + 1; sign > 0 && j < n; j++)
            w[j] = minus(w[j], times(GET(h, j, k), along * tau[k] / 2));
        for (int j = k + 1; j < n; j++) { /* h += v w^H + sign w v^H */
            number v = times(conjugate(GET(h, j, k)), all(sign)), other = conjugate(w[j]);
            for (int i = j + (sign < 0); i < n; i++)
                SET(h, i, j, ADD_PRODUCT(ADD_PRODUCT(GET(h, i, j), GET(h, i, k), other), w[i], v));
        }
    }
    e[n - 2] = GET(h, n - 1, n - 2);
}

/* z = Q z, two columns at a time so that their sums overlap. */
STEP void apply_reflectors(int is_complex, int n, const lanes *h, const lanes *tau, lanes *z)
{
    for (int j = 0; j < n; j += 2)
        for (int k = n - 3, next = j + (j + 1 < n); k >= 0; k--) {
            number first = ZERO, second = ZERO;
            for (int i = k + 1; i < n; i++) {
                first = ADD_PRODUCT(first, conjugate(GET(h, i, k)), GET(z, i, j));
                second = ADD_PRODUCT(second, conjugate(GET(h, i, k)), GET(z, i, next));
            }
            first = times(first, -tau[k]), second = times(second, -tau[k]);
            for (int i = k + 1; i < n; i++) {
                number v = GET(h, i, k), x = GET(z, i, j), y = GET(z, i, next);
                SET(z, i, j, ADD_PRODUCT(x, v, first));
                SET(z, i, next, ADD_PRODUCT(y, v, second));
            }
        }
}
