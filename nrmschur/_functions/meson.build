here = 'nrmschur/_functions'

py.install_sources(
  '__init__.py',
  'compiled.pyi',
  'exponential.py',
  'given.py',
  'pipeline.py',
  'residual.py',
  'scalar.py',
  subdir: here,
)

py.extension_module(
  'compiled',
  cython.process('compiled.pyx'),
  include_directories: headers,
  cpp_args: numpy_args,
  install: true,
  subdir: here,
)

cores += {here: files('variant.cpp')}
