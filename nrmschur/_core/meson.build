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
  'results.pyi',
  'spectrum.py',
  'tolerances.py',
  'types.py',
  'underflow.py',
  subdir: here,
)

foreach source : ['formats.pyx', 'results.pyx']
  py.extension_module(
    fs.stem(source),
    cython.process(source),
    cpp_args: [numpy_args, cpp.get_supported_arguments('-ftree-vectorize')],
    install: true,
    subdir: here,
  )
endforeach
