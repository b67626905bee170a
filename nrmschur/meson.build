here = 'nrmschur'

py.install_sources(
  '__init__.py',
  '_config.py',
  '_eig.py',
  '_eigs.py',
  '_eigsh.py',
  '_expm.py',
  '_expm_multiply.py',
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
cores = {}  # for each folder that has one, the source that is built for each instruction set

subdir('_kernels')
subdir('_core')
subdir('_dense')
subdir('_krylov')
subdir('_functions')
subdir('_geometry')
subdir('_routes')
subdir('_autodiff')
subdir('_patching')

foreach folder, source : cores
  foreach name, flags : variants
    module = fs.name(folder).strip('_') + '_' + name
    py.extension_module(
      module,
      ['_dense/module.cpp', source],
      include_directories: headers,
      cpp_args: [core_args, flags, f'-DMODULE_NAME="@module@"', f'-DMODULE_INIT=PyInit_@module@'],
      gnu_symbol_visibility: 'hidden',
      install: true,
      subdir: folder,
    )
  endforeach
endforeach
