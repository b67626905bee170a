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

# Cython's support for memoryviews, which the other modules share. It holds no loop of ours.
support = custom_target(
  output: 'cython_support.cpp',
  command: [build_python, run_cython, '--cplus', '--generate-shared=@OUTPUT@'],
)

py.extension_module(
  'cython_support',
  support,
  override_options: ['optimization=1'],
  install: true,
  subdir: here,
)

foreach source : ['float_mode.pyx', 'pool.pyx', 'simd.pyx', 'sparse.pyx', 'threads.pyx']
  name = fs.stem(source)
  py.extension_module(
    name,
    cython.process(source),
    include_directories: headers,
    cpp_args: {'pool': thread_args, 'simd': variant_args}.get(name, []),
    dependencies: dependency('threads'),
    install: true,
    subdir: here,
  )
endforeach
