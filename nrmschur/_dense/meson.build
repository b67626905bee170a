here = 'nrmschur/_dense'

py.install_sources(
  '__init__.py',
  'driver.pyi',
  'shortcuts.pyi',
  subdir: here,
)
py.install_sources(
  'batched/__init__.py',
  'refinement/__init__.py',
  'skew_svd/__init__.py',
  'tridiagonal/__init__.py',
  preserve_path: true,
  subdir: here,
)

py.extension_module(
  'driver',
  cython.process('driver.pyx'),
  include_directories: [kernel_headers, 'batched'],
  link_with: static_library(
    'driver_c',
    ['batched/avx512.c', 'batched/avx2.c', 'batched/portable.c'],
    include_directories: kernel_headers,
    c_args: plain_c_args,
    gnu_symbol_visibility: 'hidden',
  ),
  c_args: no_inline_hints,
  install: true,
  subdir: here,
)

py.extension_module(
  'shortcuts',
  cython.process('shortcuts.pyx'),
  include_directories: kernel_headers,
  install: true,
  subdir: here,
)
