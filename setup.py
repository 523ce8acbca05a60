from Cython.Build import cythonize
from setuptools import Extension, setup

EXTENSIONS = [
    Extension(
        "*",
        ["umidedup/**/*.pyx"],
        language="c++",
        include_dirs=["."],
        extra_compile_args=["-std=c++17", "-O3", "-g0"],
    )
]
DIRECTIVES = {"language_level": 3, "boundscheck": False, "wraparound": False, "cdivision": True}

setup(ext_modules=cythonize(EXTENSIONS, build_dir="build", compiler_directives=DIRECTIVES))
