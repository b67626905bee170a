here = 'nrmschur/_routes'

py.install_sources(
  '__init__.py',
  'arguments.py',
  'autodiff.py',
  'choice.py',
  'evolution.py',
  'functions.py',
  'jax_rule.py',
  'partial.py',
  'pencil.py',
  'torch_rule.py',
  'whole.py',
  subdir: here,
)
