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

foreach name, flags : variants
  module = 'core_' + name
  py.extension_module(
    module,
    ['module.cpp', 'variant.cpp'],
    include_directories: headers,
    cpp_args: [core_args, flags, f'-DMODULE_NAME="@module@"', f'-DMODULE_INIT=PyInit_@module@'],
    gnu_symbol_visibility: 'hidden',
    install: true,
    subdir: here,
  )
endforeach
