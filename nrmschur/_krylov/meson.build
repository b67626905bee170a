here = 'nrmschur/_krylov'

py.install_sources(
  '__init__.py',
  'arnoldi.py',
  'chebyshev.py',
  'driver.py',
  'extraction.py',
  'factorization.py',
  'inverse.py',
  'operator.py',
  'overlaps.py',
  'phase_filter.py',
  'plans.py',
  'problem.py',
  'projection.py',
  'search.py',
  'structure.py',
  'targets.py',
  'transformations.py',
  'tridiagonalization.py',
  'vectors.py',
  subdir: here,
)
