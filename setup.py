"""Builds the extension modules. NRMSCHUR_CHECKED=1 adds bounds checks and AddressSanitizer."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("NRMSCHUR_CHECKED") == "1"
BUILD = "build/checked" if CHECKED else "build/release"
KERNELS = "nrmschur/_kernels"
LANES = "nrmschur/_dense/batched"
C_SOURCES = {
    "simd": [f"{KERNELS}/simd_variants.c"],
    "pool": [f"{KERNELS}/tasks.c", f"{KERNELS}/blas_semaphore.c"],
    "driver": [f"{LANES}/{target}.c" for target in ("avx512", "avx2", "portable")],
}
# Holds Cython's memoryview support once, in place of a copy in every module.
SHARED = "nrmschur._kernels.cython_support"

if os.name == "nt":
    COMPILE, LINK = [], []
elif CHECKED:
    LINK = ["-fsanitize=address", "-pthread"]
    COMPILE = ["-O1", "-g", "-fno-omit-frame-pointer", *LINK]
else:
    LINK = ["-pthread"]
    COMPILE = ["-O3", "-g0", "-fno-math-errno", "-fno-wrapv", *LINK]


def extension(name: str, sources: list[str]) -> Extension:
    return Extension(
        name,
        sources,
        include_dirs=[KERNELS, LANES],
        depends=[str(header) for header in Path("nrmschur").rglob("*.h")],
        # Cython's own complex type is inlined everywhere, and MSVC has no C99 one.
        define_macros=[("CYTHON_CCOMPLEX", "0"), ("NRM_SEPARATE_ALLOCATIONS", str(int(CHECKED)))],
        extra_compile_args=COMPILE,
        extra_link_args=LINK,
    )


def extensions() -> list[Extension]:
    support = extension(SHARED, [f"{BUILD}/cython_support.c"])
    if os.name != "nt":  # it is the largest file, and holds no loop of ours
        support.extra_compile_args = [*COMPILE, "-O1"]
    return [support] + [
        extension(
            ".".join(path.with_suffix("").parts),
            [path.as_posix(), *C_SOURCES.get(path.stem, [])],
        )
        for path in sorted(Path("nrmschur").rglob("*.pyx"))
    ]


if __name__ == "__main__":  # Cython's worker processes may import this file
    Path(BUILD).mkdir(parents=True, exist_ok=True)
    setup(
        ext_modules=cythonize(
            extensions(),
            build_dir=BUILD,
            nthreads=os.cpu_count(),
            shared_utility_qualified_name=SHARED,
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "wraparound": False,
                "initializedcheck": False,
                "cdivision": True,
                "show_performance_hints": False,  # wrong about functions that return memoryviews
            },
        ),
        options={"build": {"build_base": BUILD}, "build_ext": {"parallel": os.cpu_count()}},
    )
