here = 'nrmschur/_functions'

py.install_sources(
  '__init__.py',
  'apply.py',
  'blocks.py',
  'compiled.pyi',
  'compose.py',
  'cut.py',
  'derivatives.py',
  'error_bounds.py',
  'exponential.py',
  'powers.py',
  'residual.py',
  'scalar.py',
  subdir: here,
)
py.install_sources('shim/__init__.py', preserve_path: true, subdir: here)

py.extension_module(
  'compiled',
  cython.process('compiled.pyx'),
  include_directories: headers,
  cpp_args: [memoryview_args, no_inline_hints],
  install: true,
  subdir: here,
)
