here = 'nrmschur/_core'

py.install_sources(
  '__init__.py',
  'broadcasting.py',
  'checks.py',
  'compat.py',
  'docstrings.py',
  'errors.py',
  'formats.pyi',
  'originals.py',
  'spectrum.py',
  'tolerances.py',
  'types.py',
  'underflow.py',
  subdir: here,
)

py.extension_module(
  'formats',
  cython.process('formats.pyx'),
  include_directories: kernel_headers,
  install: true,
  subdir: here,
)
