project(
  'nrmschur',
  ['c', 'cpp'],
  license: 'BSD-3-Clause',
  meson_version: '>=1.5',
  default_options: ['optimization=2', 'debug=false', 'b_ndebug=true', 'c_std=gnu11,c11', 'cpp_std=c++17'],
)

py = import('python').find_installation(pure: false)
cc = meson.get_compiler('c')
checked = get_option('checked')

add_project_arguments(
  # Cython's own complex type is inlined everywhere, and MSVC has no C99 one.
  '-DCYTHON_CCOMPLEX=0',
  '-DNRM_SEPARATE_ALLOCATIONS=@0@'.format(checked.to_int()),
  cc.get_supported_arguments('-ftree-vectorize', '-fno-math-errno', '-Wno-unused-function'),
  # A memoryview has 208 bytes. gcc would clear and copy it with `rep`, which is slow to start.
  cc.get_supported_arguments(
    '-mmemset-strategy=vector_loop:256:noalign,libcall:-1:noalign',
    '-mmemcpy-strategy=vector_loop:256:noalign,libcall:-1:noalign',
  ),
  language: 'c',
)

# Cython makes little garbage, yet would spend a third of its time in looking for it.
build_python = meson.is_cross_build() ? find_program('python3', native: true) : py
run_cython = [
  '-c',
  'import gc; gc.disable(); from Cython.Compiler import Main; Main.setuptools_main(); gc.freeze()',
]
cython_arguments = run_cython + [
  '-3',
  '--fast-fail',
  '--depfile',
  '--shared=nrmschur._kernels.cython_support',
  '-Xboundscheck=@0@'.format(checked.to_string('True', 'False')),
  '-Xwraparound=False,initializedcheck=False,cdivision=True,auto_pickle=False,binding=False',
  '-Xshow_performance_hints=False',  # they are wrong about functions that return memoryviews
  '--output-file=@OUTPUT@',
  '@INPUT@',
]
cython = generator(
  build_python,
  arguments: cython_arguments,
  output: '@BASENAME@.c',
  depfile: '@BASENAME@.c.dep',
)
cython_cpp = generator(
  build_python,
  arguments: cython_arguments + '--cplus',
  output: '@BASENAME@.cpp',
  depfile: '@BASENAME@.cpp.dep',
)

# Every function of a .pxd file is marked inline, however long it is. In the large modules that
# would only lengthen the build.
no_inline_hints = '-DCYTHON_INLINE='

# For the C sources alone, so that a change of these options compiles only those again.
plain_c_args = [
  get_option('simd') ? [] : '-DNRMSCHUR_PLAIN_C',
]
if host_machine.system() == 'windows' and cc.get_id() == 'gcc'
  # There gcc does not align the stack for the wide registers that it spills.
  plain_c_args += '-Wa,-muse-unaligned-vector-move'
endif

subdir('nrmschur')
