/* The steps of the dense route, for one small matrix in each lane of a register.

   There are no branches on data but the ends of iterations. So clusters are not solved: a member
   that has one fails the check, and is left to the general driver. The includer defines BYTES,
   TARGET, SQUARE_ROOT and ANY_LANE. */

#include <float.h>

#include "arithmetic.h"
#include "householder.h"
#include "iteration.h"
#include "refinement.h"
#include "parts.h"
#include "transfer.h"

/* exp(i), which is unlikely to be an axis of symmetry of the spectrum. */
#define GENERIC_DIRECTION make(all(0.5403023058681398), all(0.8414709848078965))

typedef struct {
    const nrm_limits *limits;
    lanes *a, *z, *h, *g;
    parts parts;
    prior known;
    number direction; /* the Hermitian part of a / direction is diagonalized first */
    number values[NRM_MAX_BATCHED_ORDER];
} state;

/* The vectors of the Hermitian part of a / direction. */
STEP void hermitian_first(int is_complex, int n, state *s)
{
    lanes d[NRM_MAX_BATCHED_ORDER], off[NRM_MAX_BATCHED_ORDER], tau[NRM_MAX_BATCHED_ORDER];
    number e[NRM_MAX_BATCHED_ORDER], half = times(conjugate(s->direction), all(0.5));
    lanes size = s->parts.hermitian + s->parts.skew + n * square(1, s->parts.mean);
    lanes tiny = size * s->limits->tiny, small = size * (DBL_EPSILON * DBL_EPSILON / 4 / n);
    for (int j = 0; j < n; j++)
        for (int i = j; i < n; i++) {
            number x = plus(PRODUCT(half, GET(s->a, i, j)),
                            conjugate(PRODUCT(half, GET(s->a, j, i))));
            SET(s->h, i, j, make(x.re, only(NOT(s->known.has_real_vectors), x.im)));
        }
    tridiagonalize(is_complex, n, 1, tiny, s->h, e, tau);
    for (int k = 0; k < n; k++)
        d[k] = GET(s->h, k, k).re;
    for (int k = 0; k < n - 1; k++) { /* phases that make the subdiagonal real are left in e */
        off[k] = e[k].re;
        if (is_complex) {
            e[k] = phase(e[k], tiny, &off[k]);
            e[k] = k ? PRODUCT(e[k], e[k - 1]) : e[k];
        }
    }
    symmetric_vectors(n, &small, &tiny, d, off, is_complex ? s->g : s->z);
    for (int j = 0; j < n; j++) {
        s->values[j] = s->parts.mean;
        for (int i = 0; is_complex && i < n; i++)
            SET(s->z, i, j, times(i ? e[i - 1] : real(all(1)), s->g[i + j * n]));
    }
    apply_reflectors(is_complex, n, s->h, tau, s->z);
}

/* The real Schur form of the skew-symmetric part. */
STEP void skew_first(int n, state *s)
{
    lanes tau[NRM_MAX_BATCHED_ORDER], sigma[NRM_MAX_BATCHED_ORDER / 2], size = s->parts.skew;
    lanes tiny = size * s->limits->tiny, small = size * (DBL_EPSILON * DBL_EPSILON / n);
    number e[NRM_MAX_BATCHED_ORDER];
    for (int j = 0; j < n; j++)
        for (int i = j; i < n; i++)
            s->h[i + j * n] = (s->a[i + j * n] - s->a[j + i * n]) / 2;
    tridiagonalize(0, n, -1, tiny, s->h, e, tau);
    skew_vectors(n, size, small, tiny, e, s->g, s->z, sigma);
    apply_reflectors(0, n, s->h, tau, s->z);
    for (int j = 0; j < n; j++)
        s->values[j] = make(s->parts.mean.re, j < n / 2 * 2 ? sigma[j / 2] : all(0));
}

/* Refines, and writes those of the chosen members that pass. */
STEP int finish(int is_complex, const nrm_group *group, state *s, mask is_chosen)
{
    const int n = group->n;
    number keys[NRM_MAX_BATCHED_ORDER];
    lanes departures = refine(is_complex, n, s->limits, &s->known, s->parts.norm, s->a, s->z,
                              s->values, s->h, s->g);
    for (int j = 0; j < n; j++) {
        number x = s->values[j];
        keys[j] = is_complex ? PRODUCT(x, conjugate(s->direction))
                             : make(-signed_like(x.im, x.im), x.re);
        s->values[j] = plus(x, s->parts.shift);
    }
    return scatter(is_complex, group, s->z, s->values, keys,
                   choose(is_chosen, departures, all(-1)));
}

STEP void begin(int is_complex, const nrm_group *group, state *s)
{
    const int n = group->n, size = n * n * (1 + is_complex);
    const nrm_limits *limits = s->limits = &group->limits;
    s->a = group->scratch, s->z = s->a + size, s->h = s->z + size, s->g = s->h + size;
    gather(is_complex, group, s->a);
    parts p = s->parts = split_parts(is_complex, n, s->a, limits);
    lanes allowed = limits->goal * limits->goal * p.norm;
    s->known.paired = 0;
    s->known.negligible = allowed / (4.0 * n * n);
    /* A part that is only rounding errors is dropped, so that values lie exactly on their axis. */
    s->known.has_real_parts = p.hermitian <= least(allowed / 2, limits->minor_part * p.skew);
    s->known.has_imaginary_parts = p.skew <= least(allowed / 2, limits->minor_part * p.hermitian);
    s->known.has_real_vectors = p.asymmetry <= limits->symmetric * limits->symmetric * p.norm;
    s->direction = real(all(1));
}

NOT_INLINE TARGET int solve_complex(const nrm_group *group)
{
    state s;
    begin(1, group, &s);
    if (!any(s.parts.is_taken))
        return 0;
    s.direction = pick(s.known.has_imaginary_parts, s.direction,
                       pick(s.known.has_real_parts, make(all(0), all(1)), GENERIC_DIRECTION));
    hermitian_first(1, group->n, &s);
    return finish(1, group, &s, s.parts.is_taken);
}

NOT_INLINE TARGET int solve_real(const nrm_group *group)
{
    const int n = group->n;
    const double axis = group->limits.real_axis;
    int done = 0;
    state s;
    begin(0, group, &s);
    const parts *p = &s.parts;
    /* Rounding errors in the skew part are no larger than the symmetric part off the diagonal. */
    s.known.real_axis = least(axis * root(p->norm / (double)n),
                              axis * root(p->skew / (double)n) + 4 * root(p->off_diagonal));
    mask is_symmetric = p->skew <= n / 4.0 * s.known.real_axis * s.known.real_axis;
    /* The SVD knows the sines of a small skew part better than Rayleigh quotients do. */
    s.known.has_imaginary_parts = p->skew < group->limits.minor_part * p->hermitian;
    for (int is_skew = 0; is_skew < 2; is_skew++) {
        mask is_chosen = p->is_taken & (is_skew ? NOT(is_symmetric) : is_symmetric);
        if (!any(is_chosen))
            continue;
        s.known.paired = is_skew * (n / 2 * 2);
        if (is_skew)
            skew_first(n, &s);
        else
            hermitian_first(0, n, &s);
        done |= finish(0, group, &s, is_chosen);
    }
    return done;
}

static int solve(const nrm_group *group)
{
    return group->is_complex ? solve_complex(group) : solve_real(group);
}
