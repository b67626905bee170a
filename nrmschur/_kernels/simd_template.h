/* One set of kernels. The includer defines REAL, BYTES (of a register), TARGET and NAME(). */

#if VECTOR_EXTENSIONS
typedef REAL NAME(vector) __attribute__((vector_size(BYTES), aligned(sizeof(REAL)), may_alias));
#else
typedef REAL NAME(vector);
#endif

#define VECTOR NAME(vector)
#define LANES ((int)(sizeof(VECTOR) / sizeof(REAL)))
#define TILE ((int)(NRM_TILE_BYTES / sizeof(REAL)))
#define AT(pointer) (*(VECTOR *)(pointer))

INLINE TARGET REAL NAME(sum_lanes)(VECTOR x)
{
#if VECTOR_EXTENSIONS
    typedef REAL quarter __attribute__((vector_size(16)));
    union { VECTOR whole; quarter parts[BYTES / 16]; } split = {x};
    UNROLLED for (int half = BYTES / 32; half > 0; half /= 2)
        UNROLLED for (int part = 0; part < half; part++)
            split.parts[part] += split.parts[part + half];
    REAL total = split.parts[0][0];
    UNROLLED for (int lane = 1; lane < (int)(16 / sizeof(REAL)); lane++)
        total += split.parts[0][lane];
    return total;
#else
    return x;
#endif
}

/* Columns j to j + width - 1. An entry below the diagonal tile is read once and serves both
   as a_ij and as sign a_ji. Callers pass constants for `width` and `update`. */
INLINE TARGET void NAME(real_columns)(const nrm_pass *pass, int j, int width, int update, REAL *y)
{
    const VECTOR zero = {0};
    const REAL *v = pass->v, *w = pass->w, *u = pass->u, sign = (REAL)pass->sign;
    const ptrdiff_t lead = pass->lead;
    REAL *a = (REAL *)pass->a + j * lead, uj[8], vj[8], wj[8];
    VECTOR sums[8];
    int i = j / TILE * TILE, below = i + TILE, order = pass->order;
    UNROLLED for (int c = 0; c < width; c++) {
        sums[c] = zero;
        uj[c] = u[j + c];
        vj[c] = update ? sign * v[j + c] : 0;
        wj[c] = update ? w[j + c] : 0;
    }
    for (; i < order; i += LANES) {
        VECTOR ui = i < below ? zero : AT(u + i), yi = zero;
        VECTOR vi = update ? AT(v + i) : zero, wi = update ? AT(w + i) : zero;
        UNROLLED for (int c = 0; c < width; c++) {
            VECTOR entry = AT(a + c * lead + i);
            if (update) {
                entry += vi * wj[c];
                entry += wi * vj[c];
                AT(a + c * lead + i) = entry;
            }
            yi += entry * uj[c];
            sums[c] += entry * ui;
        }
        AT(y + i) += yi;
    }
    UNROLLED for (int c = 0; c < width; c++)
        y[j + c] += sign * NAME(sum_lanes)(sums[c]);
}

/* The numbers at x, whose real and imaginary parts alternate, times i. Without vectors, this is
   the one part at `offset`. */
INLINE TARGET VECTOR NAME(times_i)(const REAL *x, int offset)
{
#if VECTOR_EXTENSIONS
    VECTOR given = AT(x + offset), signs, swapped;
    __typeof__(given < given) partners;
    UNROLLED for (int lane = 0; lane < LANES; lane++) {
        partners[lane] = lane ^ 1;
        swapped[lane] = given[lane ^ 1];
        signs[lane] = lane % 2 ? 1 : -1;
    }
#ifndef __clang__ /* which finds the shuffle by itself */
    swapped = __builtin_shuffle(given, partners);
#endif
    return swapped * signs;
#else
    return offset % 2 ? x[offset - 1] : -x[offset + 1];
#endif
}

/* The same for a Hermitian matrix, with indices that count real and imaginary parts. */
INLINE TARGET void NAME(complex_columns)(const nrm_pass *pass, int j, int width, int update,
                                         REAL *y)
{
    const VECTOR zero = {0};
    const REAL *v = pass->v, *w = pass->w, *u = pass->u;
    const ptrdiff_t lead = 2 * pass->lead;
    REAL *a = (REAL *)pass->a + j * lead, uj[8], vj[8], wj[8];
    VECTOR sums[8];
    int i = 2 * j / TILE * TILE, below = i + TILE, height = 2 * pass->order;
    UNROLLED for (int c = 0; c < 2 * width; c++) {
        sums[c] = zero;
        uj[c] = u[2 * j + c];
        vj[c] = update ? v[2 * j + c] : 0;
        wj[c] = update ? w[2 * j + c] : 0;
    }
    for (; i < height; i += LANES) {
        VECTOR ui = i < below ? zero : AT(u + i), iu = i < below ? zero : NAME(times_i)(u, i);
        VECTOR vi = update ? AT(v + i) : zero, iv = update ? NAME(times_i)(v, i) : zero;
        VECTOR wi = update ? AT(w + i) : zero, iw = update ? NAME(times_i)(w, i) : zero;
        VECTOR straight = AT(y + i), cross = zero;
        UNROLLED for (int c = 0; c < width; c++) {
            VECTOR entry = AT(a + c * lead + i);
            if (update) {
                entry += vi * wj[2 * c];
                entry -= iv * wj[2 * c + 1];
                entry += wi * vj[2 * c];
                entry -= iw * vj[2 * c + 1];
                AT(a + c * lead + i) = entry;
            }
            straight += entry * uj[2 * c];
            cross += entry * uj[2 * c + 1];
            sums[2 * c] += entry * ui;
            sums[2 * c + 1] -= entry * iu;
        }
#if VECTOR_EXTENSIONS
        REAL crossed[LANES];
        AT(crossed) = cross;
        AT(y + i) = straight + NAME(times_i)(crossed, 0);
#else
        y[i] = straight;
        y[i ^ 1] += i % 2 ? -cross : cross;
#endif
    }
    UNROLLED for (int c = 0; c < 2 * width; c++)
        y[2 * j + c] += NAME(sum_lanes)(sums[c]);
}

static TARGET void NAME(triangle_product)(const nrm_pass *pass, int first, int last, void *y)
{
    int width = pass->v || pass->is_complex ? 4 : 8;
    int low = first / width, high = (last + width - 1) / width;
    for (int group = low; group < high; group++) {
        int j = width * (pass->backwards ? low + high - 1 - group : group);
        if (pass->is_complex && pass->v)
            NAME(complex_columns)(pass, j, 4, 1, y);
        else if (pass->is_complex)
            NAME(complex_columns)(pass, j, 4, 0, y);
        else if (pass->v)
            NAME(real_columns)(pass, j, 4, 1, y);
        else
            NAME(real_columns)(pass, j, 8, 0, y);
    }
}

/* `height` registers of rows go through all rotations, the running column staying in them. */
INLINE TARGET void NAME(rotate_rows)(int height, int count, const double *c, const double *s,
                                     REAL *x, ptrdiff_t lead)
{
    VECTOR left[4];
    UNROLLED for (int r = 0; r < height; r++)
        left[r] = AT(x + r * LANES);
    for (int j = 0; j < count; j++, x += lead) {
        REAL cosine = (REAL)c[j], sine = (REAL)s[j];
        UNROLLED for (int r = 0; r < height; r++) {
            VECTOR right = AT(x + lead + r * LANES);
            AT(x + r * LANES) = sine * right + cosine * left[r];
            left[r] = cosine * right - sine * left[r];
        }
    }
    UNROLLED for (int r = 0; r < height; r++)
        AT(x + r * LANES) = left[r];
}

static TARGET void NAME(rotate_columns)(int rows, int count, const double *c, const double *s,
                                        void *x, ptrdiff_t lead)
{
    int i = 0;
    for (; i + 4 * LANES <= rows; i += 4 * LANES)
        NAME(rotate_rows)(4, count, c, s, (REAL *)x + i, lead);
    for (; i + 2 * LANES <= rows; i += 2 * LANES)
        NAME(rotate_rows)(2, count, c, s, (REAL *)x + i, lead);
    for (; i < rows; i += LANES)
        NAME(rotate_rows)(1, count, c, s, (REAL *)x + i, lead);
}

static const nrm_kernels NAME(kernels) = {NAME(triangle_product), NAME(rotate_columns)};

#undef VECTOR
#undef LANES
#undef TILE
#undef AT
#undef REAL
#undef NAME
