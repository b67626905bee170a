here = 'nrmschur/_kernels'

py.install_sources(
  '__init__.py',
  'blas_limit.py',
  'sparse.pyi',
  'threads.pyi',
  subdir: here,
)

kernel_headers = include_directories('.')

# Cython's support for memoryviews, which the other modules share. It holds no loop of ours.
support = custom_target(
  output: 'cython_support.c',
  command: [cy.cmd_array(), '--generate-shared=@OUTPUT@'],
)

py.extension_module(
  'cython_support',
  support,
  override_options: ['optimization=1'],
  install: true,
  subdir: here,
)

py.extension_module(
  'pool',
  ['pool.pyx', 'tasks.c', 'blas_semaphore.c'],
  include_directories: kernel_headers,
  dependencies: dependency('threads'),
  install: true,
  subdir: here,
)

py.extension_module(
  'simd',
  ['simd.pyx', 'simd_variants.c'],
  include_directories: kernel_headers,
  install: true,
  subdir: here,
)

py.extension_module(
  'sparse',
  'sparse.pyx',
  include_directories: kernel_headers,
  install: true,
  subdir: here,
)

py.extension_module(
  'threads',
  'threads.pyx',
  include_directories: kernel_headers,
  install: true,
  subdir: here,
)
