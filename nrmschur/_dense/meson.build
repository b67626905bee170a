here = 'nrmschur/_dense'

py.install_sources(
  '__init__.py',
  'driver.pyi',
  'shortcuts.py',
  subdir: here,
)

py.extension_module(
  'driver',
  cython.process('driver.pyx'),
  include_directories: headers,
  cpp_args: numpy_args,
  install: true,
  subdir: here,
)

cores += {here: files('variant.cpp')}
