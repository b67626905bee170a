here = 'nrmschur'

py.install_sources(
  '__init__.py',
  '_config.py',
  '_eig.py',
  '_eigs.py',
  '_eigsh.py',
  '_expm.py',
  '_frechet.py',
  '_matfuncs.py',
  '_mean.py',
  '_rotations.py',
  '_schur.py',
  '_stiefel.py',
  '_version.py',
  'jax.py',
  'py.typed',
  'torch.py',
  subdir: here,
)

headers = include_directories('.')

subdir('_kernels')
subdir('_core')
subdir('_dense')
subdir('_krylov')
subdir('_functions')
subdir('_geometry')
subdir('_routes')
