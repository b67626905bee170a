here = 'nrmschur/_geometry'

py.install_sources(
  '__init__.py',
  'compiled.pyi',
  'completion.py',
  'descent.py',
  'frames.py',
  'samples.py',
  'small_angles.py',
  'special_orthogonal.py',
  'stiefel.py',
  subdir: here,
)

py.extension_module(
  'compiled',
  cython.process('compiled.pyx'),
  include_directories: headers,
  cpp_args: numpy_args,
  override_options: ['optimization=3'],  # unrolls the loops over three rows
  install: true,
  subdir: here,
)

cores += {here: files('variant.cpp')}
