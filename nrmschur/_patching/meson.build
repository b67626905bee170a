here = 'nrmschur/_patching'

py.install_sources(
  '__init__.py',
  'dense.py',
  'namespaces.py',
  'patch.py',
  'sparse.py',
  'stand_in.py',
  subdir: here,
)
