here = 'nrmschur/_kernels'

py.install_sources(
  '__init__.py',
  'blas_limit.py',
  'float_mode.pyi',
  'pool.pyi',
  'simd.pyi',
  'sparse.pyi',
  'threads.pyi',
  subdir: here,
)

kernel_headers = include_directories('.')

# Cython's support for memoryviews, which the other modules share. It holds no loop of ours.
support = custom_target(
  output: 'cython_support.c',
  command: [build_python, run_cython, '--generate-shared=@OUTPUT@'],
)

py.extension_module(
  'cython_support',
  support,
  override_options: ['optimization=1'],
  install: true,
  subdir: here,
)

py.extension_module(
  'float_mode',
  cython.process('float_mode.pyx'),
  install: true,
  subdir: here,
)

py.extension_module(
  'pool',
  [cython_cpp.process('pool.pyx'), 'blas_semaphore.cpp', 'helpers.cpp'],
  include_directories: kernel_headers,
  cpp_args: get_option('like_windows') ? '-DNRMSCHUR_LIKE_WINDOWS' : [],
  dependencies: dependency('threads'),
  install: true,
  subdir: here,
)

py.extension_module(
  'simd',
  cython.process('simd.pyx'),
  include_directories: kernel_headers,
  link_with: static_library(
    'simd_c',
    ['simd_variants.c'],
    include_directories: kernel_headers,
    c_args: plain_c_args,
    gnu_symbol_visibility: 'hidden',
  ),
  install: true,
  subdir: here,
)

py.extension_module(
  'sparse',
  cython_cpp.process('sparse.pyx'),
  include_directories: kernel_headers,
  install: true,
  subdir: here,
)

py.extension_module(
  'threads',
  cython.process('threads.pyx'),
  include_directories: kernel_headers,
  install: true,
  subdir: here,
)
