here = 'nrmschur/_routes'

py.install_sources(
  '__init__.py',
  'arguments.py',
  'choice.py',
  'functions.py',
  'partial.py',
  'whole.py',
  subdir: here,
)
