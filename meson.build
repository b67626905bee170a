project(
  'nrmschur',
  'cpp',
  license: 'BSD-3-Clause',
  meson_version: '>=1.5',
  default_options: ['optimization=2', 'debug=false', 'b_ndebug=true', 'cpp_std=c++17'],
)

fs = import('fs')
py = import('python').find_installation(pure: false)
cpp = meson.get_compiler('cpp')
checked = get_option('checked')
if cpp.get_id() == 'msvc'
  error('nrmschur needs the vector extensions of GCC or Clang. On Windows, set CXX=clang-cl.')
endif

# An argument and not a dependency, because Meson refuses a path within the sources, such as .venv.
numpy_headers = run_command(py, '-c', 'import numpy; print(numpy.get_include())', check: true)
numpy_args = ['-I' + numpy_headers.stdout().strip(), '-DNPY_NO_DEPRECATED_API=NPY_1_7_API_VERSION']

add_project_arguments(
  # Cython's own complex type is inlined everywhere, and std::complex is not.
  '-DCYTHON_CCOMPLEX=0',
  checked ? ['-DNRMSCHUR_CHECKED', '-D_GLIBCXX_ASSERTIONS'] : [],
  cpp.get_supported_arguments('-fopenmp-simd', '-fno-math-errno', '-Wno-unused-function'),
  language: 'cpp',
)
if host_machine.system() == 'windows' and cpp.get_id() == 'gcc'
  # There gcc does not align the stack for the wide registers that it spills, and Python would not
  # find its run-time libraries.
  add_project_arguments('-Wa,-muse-unaligned-vector-move', language: 'cpp')
  add_project_link_arguments('-static', language: 'cpp')
endif

# The core is built once for each instruction set. The two lists of arguments go only to the modules
# that read them, so that a change of the options compiles only those again.
thread_args = get_option('like_windows') ? ['-DNRMSCHUR_LIKE_WINDOWS'] : []
if host_machine.cpu_family() == 'x86_64'
  variants = {
    'avx512': ['-mavx512f', '-mavx512dq', '-mavx512vl', '-mfma'],
    'avx2': ['-mavx2', '-mfma'],
    'portable': [],
  }
  variant_args = ['-DNRMSCHUR_X86_VARIANTS']
else
  variants = {'portable': []}
  variant_args = []
endif

# Lets a * b + c become one instruction also where * and + are overloaded.
core_args = cpp.first_supported_argument('-ffp-contract=fast', '/clang:-ffp-contract=fast')
if cpp.get_id() == 'gcc'
  # Two faults of gcc 12.2. It can rewrite a loop's addresses as offsets from zero, take them for
  # null pointers, and drop the calls of that function. And its vectorizer of straight code crashes
  # with AVX-512.
  add_project_arguments('-fno-delete-null-pointer-checks', language: 'cpp')
  core_args += '-fno-tree-slp-vectorize'
  core_args += '-fpeel-loops'  # unrolls those of known length, as clang does by itself
  if host_machine.cpu_family() == 'x86_64'
    # With three variants the build is long. These passes take a seventh of it and gain nothing, and
    # -O2 gains only 4% on the variant for old processors.
    add_project_arguments('-fno-gcse', '-fno-schedule-insns2', language: 'cpp')
    core_args += '-fno-tree-vrp'
    variants += {'portable': ['-O1', '-fno-peel-loops']}
  endif
endif

# Cython makes little garbage, yet would spend a third of its time in looking for it.
build_python = meson.is_cross_build() ? find_program('python3', native: true) : py
run_cython = [
  '-c',
  'import gc; gc.disable(); from Cython.Compiler import Main; Main.setuptools_main(); gc.freeze()',
]
cython = generator(
  build_python,
  arguments: run_cython + [
    '-3',
    '--cplus',
    '--fast-fail',
    '--depfile',
    '--shared=nrmschur._kernels.cython_support',
    '-Xboundscheck=@0@'.format(checked.to_string('True', 'False')),
    '-Xwraparound=False,initializedcheck=False,cdivision=True,auto_pickle=False,binding=False',
    '--output-file=@OUTPUT@',
    '@INPUT@',
  ],
  output: '@BASENAME@.cpp',
  depfile: '@BASENAME@.cpp.dep',
)

subdir('nrmschur')
