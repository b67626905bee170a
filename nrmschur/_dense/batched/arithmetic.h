/* Arithmetic on all lanes at once. Nothing here moves a number from one lane to another.

   Functions with the parameter `is_complex` are inlined where it is a constant, and the macros
   pass it on. Matrices are stored by columns, with real and imaginary parts in turn. */

#if VECTOR_EXTENSIONS
typedef double lanes __attribute__((vector_size(BYTES), may_alias));
typedef __typeof__((lanes){0} < (lanes){0}) mask;
#else
typedef double lanes;
typedef int mask;
#endif

typedef struct { lanes re, im; } number;

#define STEP INLINE TARGET
#define LANES ((int)(sizeof(lanes) / sizeof(double)))
#define LANE(x, lane) (((double *)&(x))[lane])
#define NOT(m) ((m) == 0)

STEP lanes all(double x) { return x - (lanes){0}; }
STEP lanes root(lanes x) { return SQUARE_ROOT(x); }
STEP int any(mask m) { return ANY_LANE(m); }

STEP lanes choose(mask m, lanes x, lanes y)
{
#if VECTOR_EXTENSIONS
    return (lanes)((m & (mask)x) | (~m & (mask)y));
#else
    return m ? x : y;
#endif
}

STEP lanes only(mask m, lanes x) { return choose(m, x, all(0)); }
STEP lanes least(lanes x, lanes y) { return choose(x < y, x, y); }
STEP lanes most(lanes x, lanes y) { return choose(x > y, x, y); }
STEP lanes signed_like(lanes x, lanes y) { return choose(y < 0, -x, x); }

STEP number make(lanes re, lanes im) { return (number){re, im}; }
STEP number real(lanes x) { return make(x, all(0)); }
STEP number plus(number x, number y) { return make(x.re + y.re, x.im + y.im); }
STEP number minus(number x, number y) { return make(x.re - y.re, x.im - y.im); }
STEP number times(number x, lanes y) { return make(x.re * y, x.im * y); }
STEP number conjugate(number x) { return make(x.re, -x.im); }

STEP number pick(mask m, number x, number y)
{
    return make(choose(m, x.re, y.re), choose(m, x.im, y.im));
}

STEP number add_product(int is_complex, number sum, number x, number y)
{
    if (!is_complex)
        return real(sum.re + x.re * y.re);
    return make(sum.re + x.re * y.re - x.im * y.im, sum.im + x.re * y.im + x.im * y.re);
}

STEP number product(int is_complex, number x, number y)
{
    if (!is_complex)
        return real(x.re * y.re);
    return make(x.re * y.re - x.im * y.im, x.re * y.im + x.im * y.re);
}

STEP lanes square(int is_complex, number x)
{
    return is_complex ? x.re * x.re + x.im * x.im : x.re * x.re;
}

STEP number get(int is_complex, const lanes *a, int k)
{
    return is_complex ? make(a[2 * k], a[2 * k + 1]) : real(a[k]);
}

STEP void set(int is_complex, lanes *a, int k, number x)
{
    if (is_complex)
        a[2 * k] = x.re, a[2 * k + 1] = x.im;
    else
        a[k] = x.re;
}

#define ZERO real(all(0))
#define ADD_PRODUCT(sum, x, y) add_product(is_complex, sum, x, y)
#define PRODUCT(x, y) product(is_complex, x, y)
#define SQUARE(x) square(is_complex, x)
#define GET(a, i, j) get(is_complex, a, (i) + (j) * n)
#define SET(a, i, j, x) set(is_complex, a, (i) + (j) * n, x)

enum form { PLAIN, ADJOINT, GRAM }; /* a b, a^H b, and the upper triangle of a^H b */

/* In tiles of two columns and two complex or four real rows, which gives eight sums that do not
   wait for each other. At an edge, the last row or column is computed again. */
STEP void multiply_tiles(int is_complex, int is_adjoint, int is_upper, int n, const lanes *a,
                         const lanes *b, lanes *c)
{
    const int height = is_complex ? 2 : 4;
    for (int j = 0; j < n; j += 2)
        for (int i = 0; i < (is_upper ? j + 2 - (j + 1 == n) : n); i += height) {
            int rows[4], columns[2] = {j, j + (j + 1 < n)};
            number sums[8];
            UNROLLED for (int t = 0; t < 2 * height; t++)
                rows[t / 2] = i + t / 2 < n ? i + t / 2 : n - 1, sums[t] = ZERO;
            for (int k = 0; k < n; k++)
                UNROLLED for (int t = 0; t < 2 * height; t++) {
                    number x = is_adjoint ? conjugate(GET(a, k, rows[t / 2]))
                                          : GET(a, rows[t / 2], k);
                    sums[t] = ADD_PRODUCT(sums[t], x, GET(b, k, columns[t % 2]));
                }
            UNROLLED for (int t = 0; t < 2 * height; t++)
                SET(c, rows[t / 2], columns[t % 2], sums[t]);
        }
}

NOT_INLINE TARGET void multiply(int is_complex, enum form form, int n, const lanes *a,
                                const lanes *b, lanes *c)
{
    if (is_complex && form == PLAIN)
        multiply_tiles(1, 0, 0, n, a, b, c);
    else if (is_complex)
        multiply_tiles(1, 1, form == GRAM, n, a, b, c);
    else if (form == PLAIN)
        multiply_tiles(0, 0, 0, n, a, b, c);
    else
        multiply_tiles(0, 1, form == GRAM, n, a, b, c);
}

/* Multiplies x + i y by the conjugate of `turn`. */
STEP void rotate(int count, int step, lanes *x, lanes *y, number turn)
{
    for (int i = 0; i < count * step; i += step) {
        lanes first = x[i], second = y[i];
        x[i] = turn.re * first + turn.im * second;
        y[i] = turn.re * second - turn.im * first;
    }
}

/* x / |x|, or 1 where |x|^2 is at most `tiny`. */
STEP number phase(number x, lanes tiny, lanes *modulus)
{
    lanes size = square(1, x);
    mask is_tiny = size <= tiny;
    *modulus = root(size);
    return pick(is_tiny, real(all(1)), times(x, 1 / choose(is_tiny, all(1), *modulus)));
}
