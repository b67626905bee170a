// Real and complex numbers, and arithmetic that reads the same for both.
//
// Throughout the core, T is float, double or a Complex of one of them, and R is a real type. Much
// also works where R is a SIMD register (simd.hpp).
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>

// For arithmetic on registers, which a call would have to pass through memory.
#define ALWAYS_INLINE inline __attribute__((always_inline))
// A loop over an array that is to be held in registers.
#define UNROLLED_FOR _Pragma("GCC unroll 16") for
// A loop whose iterations are independent, for the compiler to vectorize.
#define VECTORIZED_FOR _Pragma("omp simd") for

using std::abs, std::max, std::min, std::sqrt;

// Unlike std::complex, it multiplies without a library call, and its parts may be registers.
template <class R>
struct Complex {
    R re, im;

    Complex() = default;
    ALWAYS_INLINE constexpr Complex(R re, R im = R(0)) : re(re), im(im) {}

    ALWAYS_INLINE friend Complex operator-(Complex x) { return {-x.re, -x.im}; }
    ALWAYS_INLINE friend Complex operator+(Complex x, Complex y) {
        return {x.re + y.re, x.im + y.im};
    }
    ALWAYS_INLINE friend Complex operator-(Complex x, Complex y) {
        return {x.re - y.re, x.im - y.im};
    }
    ALWAYS_INLINE friend Complex operator*(Complex x, R y) { return {x.re * y, x.im * y}; }
    ALWAYS_INLINE friend Complex operator*(R x, Complex y) { return y * x; }
    ALWAYS_INLINE friend Complex operator/(Complex x, R y) { return {x.re / y, x.im / y}; }
    ALWAYS_INLINE friend Complex operator*(Complex x, Complex y) {
        return {x.re * y.re - x.im * y.im, x.re * y.im + x.im * y.re};
    }
    ALWAYS_INLINE Complex& operator+=(Complex y) { return *this = *this + y; }
    ALWAYS_INLINE Complex& operator-=(Complex y) { return *this = *this - y; }
    friend bool operator==(Complex x, Complex y) { return x.re == y.re && x.im == y.im; }
    friend bool operator!=(Complex x, Complex y) { return !(x == y); }
};

using complex128 = Complex<double>;

template <class T>
struct RealType {
    using type = T;
};
template <class R>
struct RealType<Complex<R>> {
    using type = R;
};

// The type of T's parts, and that type in double precision.
template <class T>
using Real = typename RealType<T>::type;
template <class T>
using Wide = decltype(Real<T>() * 1.0);

template <class T>
constexpr bool is_real = std::is_same_v<T, Real<T>>;
template <class T>
constexpr bool is_complex = !is_real<T>;
template <class T>
constexpr bool is_double = std::is_same_v<Real<T>, double>;
template <class T>
using Single = std::conditional_t<is_real<T>, float, Complex<float>>;
template <class T>
constexpr double eps = std::numeric_limits<Real<T>>::epsilon();

constexpr double PI = 3.141592653589793;
constexpr double INF = std::numeric_limits<double>::infinity();
constexpr double NOT_A_NUMBER = std::numeric_limits<double>::quiet_NaN();

// As a complex number in double precision.
template <class T>
ALWAYS_INLINE Complex<Wide<T>> widen(T x) {
    if constexpr (is_real<T>)
        return {x, 0};
    else
        return {x.re, x.im};
}

// Rounded to the type T. A real T takes the real part.
template <class T>
ALWAYS_INLINE T narrow(Complex<Wide<T>> x) {
    if constexpr (is_real<T>)
        return T(x.re);
    else
        return {Real<T>(x.re), Real<T>(x.im)};
}

template <class T>
ALWAYS_INLINE T conj(T x) {
    if constexpr (is_real<T>)
        return x;
    else
        return {x.re, -x.im};
}

// sum + x y, in an order that makes each term a fused multiplication.
template <class T>
ALWAYS_INLINE T add_product(T sum, T x, T y) {
    if constexpr (is_real<T>)
        return sum + x * y;
    else
        return {sum.re + x.re * y.re - x.im * y.im, sum.im + x.re * y.im + x.im * y.re};
}

template <class R>
ALWAYS_INLINE constexpr R square(R x) {
    return x * x;
}

// |x|^2, in double precision.
template <class T>
ALWAYS_INLINE Wide<T> abs2(T x) {
    if constexpr (is_real<T>)
        return square(widen(x).re);
    else
        return square(widen(x).re) + square(widen(x).im);
}

// |x| within a factor of sqrt(2), without a square that could overflow.
template <class T>
ALWAYS_INLINE Wide<T> magnitude(T x) {
    if constexpr (is_real<T>)
        return abs(x);
    else
        return max(abs(x.re), abs(x.im));
}

template <class T>
bool is_finite(T x) {
    return std::isfinite(widen(x).re) && std::isfinite(widen(x).im);
}

// The e with 2^(e - 1) <= |x| < 2^e, and 0 for zero.
inline int exponent_of(double x) {
    int exponent = 0;
    std::frexp(x, &exponent);
    return exponent;
}

inline complex128 times_power_of_two(complex128 x, int exponent) {
    return {std::ldexp(x.re, exponent), std::ldexp(x.im, exponent)};
}

inline complex128 times_i(complex128 x) { return {-x.im, x.re}; }

// |x| and x / y, at any scale.
inline bool is_safe_square(double x) { return 1e-280 < x && x < 1e280; }

inline double modulus(complex128 x) {
    return is_safe_square(abs2(x)) ? sqrt(abs2(x)) : std::hypot(x.re, x.im);
}

inline complex128 quotient(complex128 x, complex128 y) {
    if (is_safe_square(abs2(y)))
        return x * (conj(y) * (1 / abs2(y)));
    const double size = magnitude(y);
    return x * (conj(y / size) / abs2(y / size)) / size;
}

// A real number stays real, also if it is infinite.
inline complex128 from_polar(double radius, double angle) {
    return angle == 0 ? radius : complex128(std::cos(angle), std::sin(angle)) * radius;
}

inline complex128 exp(complex128 x) { return from_polar(std::exp(x.re), x.im); }

// As NumPy's `where`, so that a formula serves both numbers and registers.
inline double where(bool condition, double x, double y) { return condition ? x : y; }

template <class Condition, class R>
ALWAYS_INLINE Complex<R> where(Condition condition, Complex<R> x, Complex<R> y) {
    return {where(condition, x.re, y.re), where(condition, x.im, y.im)};
}
