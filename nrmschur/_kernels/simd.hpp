// A SIMD register, whose numbers are called lanes. The compiler's flags decide its width: the core
// is built once for each instruction set.
#pragma once

#include <cstring>
#include <utility>

#include "scalar.hpp"

#ifdef __AVX2__
#include <immintrin.h>
#endif

#if defined(__AVX512F__)
constexpr int REGISTER_BYTES = 64, REGISTER_COUNT = 32;
#elif defined(__AVX2__)
constexpr int REGISTER_BYTES = 32, REGISTER_COUNT = 16;
#elif defined(__aarch64__)
constexpr int REGISTER_BYTES = 16, REGISTER_COUNT = 32;
#else
constexpr int REGISTER_BYTES = 16, REGISTER_COUNT = 16;
#endif

// How many numbers of type T a register holds.
template <class T>
constexpr int PER_REGISTER = REGISTER_BYTES / sizeof(T);

template <class R>
struct RegisterType {
    typedef R type __attribute__((vector_size(REGISTER_BYTES)));
};

template <class R>
struct Simd {
    using Register = typename RegisterType<R>::type;
    // The result of a comparison: all bits of a lane are set where it holds. It has & | and ~.
    using Mask = decltype(std::declval<Register>() < std::declval<Register>());

    Register lanes;

    Simd() = default;
    ALWAYS_INLINE Simd(Register x) : lanes(x) {}
    ALWAYS_INLINE Simd(R x) : lanes(x - Register{}) {}  // in every lane
    // With the default ones, gcc copies through memory in pieces, and a later load stalls.
    ALWAYS_INLINE Simd(const Simd& x) : lanes(x.lanes) {}
    ALWAYS_INLINE Simd& operator=(const Simd& x) {
        lanes = x.lanes;
        return *this;
    }
    ALWAYS_INLINE R operator[](int lane) const { return lanes[lane]; }

    // The register with the value f(lane) in each lane. Compilers find the instruction for it.
    template <class Function>
    ALWAYS_INLINE static Simd generate(Function f) {
        return generate(f, std::make_integer_sequence<int, PER_REGISTER<R>>());
    }

    ALWAYS_INLINE friend Simd operator-(Simd x) { return -x.lanes; }
    ALWAYS_INLINE friend Simd operator+(Simd x, Simd y) { return x.lanes + y.lanes; }
    ALWAYS_INLINE friend Simd operator-(Simd x, Simd y) { return x.lanes - y.lanes; }
    ALWAYS_INLINE friend Simd operator*(Simd x, Simd y) { return x.lanes * y.lanes; }
    ALWAYS_INLINE friend Simd operator/(Simd x, Simd y) { return x.lanes / y.lanes; }
    ALWAYS_INLINE Simd& operator+=(Simd y) { return *this = *this + y; }
    ALWAYS_INLINE Simd& operator-=(Simd y) { return *this = *this - y; }

    ALWAYS_INLINE friend Mask operator<(Simd x, Simd y) { return x.lanes < y.lanes; }
    ALWAYS_INLINE friend Mask operator<=(Simd x, Simd y) { return x.lanes <= y.lanes; }
    ALWAYS_INLINE friend Mask operator>(Simd x, Simd y) { return y < x; }
    ALWAYS_INLINE friend Mask operator>=(Simd x, Simd y) { return y <= x; }
    ALWAYS_INLINE friend Mask operator==(Simd x, Simd y) { return x.lanes == y.lanes; }

    ALWAYS_INLINE friend Simd min(Simd x, Simd y) { return y.lanes < x.lanes ? y.lanes : x.lanes; }
    ALWAYS_INLINE friend Simd max(Simd x, Simd y) { return x.lanes < y.lanes ? y.lanes : x.lanes; }
    ALWAYS_INLINE friend Simd abs(Simd x) { return Register(Mask(x.lanes) & ~Mask(-Register{})); }
    ALWAYS_INLINE friend Simd where(Mask condition, Simd x, Simd y) {
        return Register((condition & Mask(x.lanes)) | (~condition & Mask(y.lanes)));
    }

  private:
    template <class Function, int... lane>
    ALWAYS_INLINE static Simd generate(Function f, std::integer_sequence<int, lane...>) {
        return Register{R(f(lane))...};
    }
};

// One number of type T in each lane. If T is complex, its parts are in two registers.
template <class T>
using Lanes = std::conditional_t<is_real<T>, Simd<Real<T>>, Complex<Simd<Real<T>>>>;
using Mask = Simd<double>::Mask;

template <class T>
ALWAYS_INLINE Lanes<T> broadcast(T x) {
    if constexpr (is_real<T>)
        return x;
    else
        return {x.re, x.im};
}

// Lane i gets lane i ^ distance of x.
template <int distance, class R>
ALWAYS_INLINE Simd<R> exchange(Simd<R> x) {
    return Simd<R>::generate([&](int i) { return x[i ^ distance]; });
}

template <class R, int distance = PER_REGISTER<R> / 2>
ALWAYS_INLINE R sum_lanes(Simd<R> x) {
    if constexpr (distance == 0)
        return x[0];
    else
        return sum_lanes<R, distance / 2>(x + exchange<distance>(x));
}

// x keeps its lanes i without the bit `distance`, and trades the others for the lanes i ^ distance
// of y. gcc would take `generate` apart into single numbers.
template <int distance, class R, int... i>
ALWAYS_INLINE void trade(Simd<R>& x, Simd<R>& y, std::integer_sequence<int, i...>) {
    constexpr int n = PER_REGISTER<R>;
    const auto a = x.lanes, b = y.lanes;
#ifdef __clang__
    x.lanes = __builtin_shufflevector(a, b, (i & distance ? n + i - distance : i)...);
    y.lanes = __builtin_shufflevector(a, b, (i & distance ? n + i : i + distance)...);
#else
    using Indices = typename Simd<R>::Mask;
    x.lanes = __builtin_shuffle(a, b, Indices{(i & distance ? n + i - distance : i)...});
    y.lanes = __builtin_shuffle(a, b, Indices{(i & distance ? n + i : i + distance)...});
#endif
}

// Transposes the square matrix of entries of type T whose columns are these registers, by swapping
// ever smaller blocks across its diagonal.
template <class T, int order = PER_REGISTER<T> / 2>
ALWAYS_INLINE void transpose(Simd<Real<T>> x[]) {
    if constexpr (order > 0) {
        constexpr auto lanes = std::make_integer_sequence<int, PER_REGISTER<Real<T>>>();
        UNROLLED_FOR (int j = 0; j < PER_REGISTER<T>; j++)
            if ((j & order) == 0)
                trade<is_real<T> ? order : 2 * order>(x[j], x[j + order], lanes);
        transpose<T, order / 2>(x);
    }
}

// The first or the second half of the lanes, in double precision.
template <int half>
ALWAYS_INLINE Simd<double> widen_half(Simd<float> x) {
    typedef double Both __attribute__((vector_size(2 * REGISTER_BYTES)));
    const Both both = __builtin_convertvector(x.lanes, Both);
    return Simd<double>::generate([&](int i) { return both[half * PER_REGISTER<double> + i]; });
}

// Consecutive entries of a matrix. The parts of complex ones stay in alternate lanes.
template <class T>
ALWAYS_INLINE Simd<Real<T>> load(const T* x) {
    typename Simd<Real<T>>::Register lanes;
    std::memcpy(&lanes, x, sizeof lanes);
    return lanes;
}

template <class T>
ALWAYS_INLINE void store(T* x, Simd<Real<T>> value) {
    std::memcpy(static_cast<void*>(x), &value.lanes, sizeof value.lanes);
}

// For the rest, x86 has instructions that compilers do not find.

ALWAYS_INLINE Simd<double> sqrt(Simd<double> x) {
#if defined(__AVX512F__)
    return {_mm512_maskz_sqrt_pd(0xff, x.lanes)};
#elif defined(__AVX2__)
    return {_mm256_sqrt_pd(x.lanes)};
#else
    return Simd<double>::generate([&](int i) { return sqrt(x[i]); });
#endif
}

ALWAYS_INLINE bool any(Mask x) {
#if defined(__AVX512F__)
    return _mm512_test_epi64_mask(__m512i(x), __m512i(x)) != 0;
#elif defined(__AVX2__)
    return _mm256_movemask_pd(__m256d(x)) != 0;
#else
    return (x[0] | x[1]) != 0;
#endif
}

// The mask of the first `bytes` of a register, by words of four bytes.
#if defined(__AVX512F__)
ALWAYS_INLINE __mmask16 first_words(int bytes) { return (1 << bytes / 4) - 1; }
#elif defined(__AVX2__)
ALWAYS_INLINE __m256i first_words(int bytes) {
    return _mm256_cmpgt_epi32(_mm256_set1_epi32(bytes),
                              _mm256_setr_epi32(0, 4, 8, 12, 16, 20, 24, 28));
}
#endif

// As `load`, where only `count` entries are left. If that is fewer than fit, the rest are zero.
template <class T, class R = Real<T>>
ALWAYS_INLINE Simd<R> load(const T* x, int count) {
    if (count >= PER_REGISTER<T>)
        return load(x);
    const int bytes = count * sizeof(T);
#if defined(__AVX512F__)
    return typename Simd<R>::Register(_mm512_maskz_loadu_ps(first_words(bytes), x));
#elif defined(__AVX2__)
    return typename Simd<R>::Register(
        _mm256_maskload_ps(reinterpret_cast<const float*>(x), first_words(bytes)));
#else
    return Simd<R>::generate(
        [&](int i) { return i * int(sizeof(R)) < bytes ? reinterpret_cast<const R*>(x)[i] : 0; });
#endif
}

template <class T, class R = Real<T>>
ALWAYS_INLINE void store(T* x, int count, Simd<Real<T>> value) {
    if (count >= PER_REGISTER<T>)
        return store(x, value);
#if defined(__AVX512F__)
    _mm512_mask_storeu_ps(x, first_words(count * sizeof(T)), __m512(value.lanes));
#else  // AVX2's masked store is slow on AMD's processors
    UNROLLED_FOR (int i = 0; i < PER_REGISTER<R>; i++)
        if (i * sizeof(R) < count * sizeof(T))
            reinterpret_cast<R*>(x)[i] = value[i];
#endif
}
