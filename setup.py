"""Builds every .pyx file of the package. Everything else is in pyproject.toml."""

import gc
import os
import re
import shutil
import subprocess
import sysconfig
import time
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGE = Path("umidedup")
PRELUDE = PACKAGE / "core/prelude.h"
PRELUDE_COPY = Path("build/prelude.h")  # compilers look for the precompiled form beside it
# -O2 compiles no sooner. Nor does Cython's shared utility module help: three sample modules took
# 2.8 s with it and 2.7 s without, and it is one more module to compile.
FLAGS = ["-std=c++17", "-O3", "-g0", "-pipe", "-fvisibility=hidden"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    # These two would add code to every module, for introspection and pickling that few need.
    "binding": False,
    "auto_pickle": False,
    "emit_code_comments": False,
}
# About half of the code that Cython writes only carries calls from Python: it parses arguments,
# sets up types and reports errors. This runs once a batch, and leaving it unoptimised saves up to a
# third of a module's compile time. Should Cython rename these functions, the build is only slower.
GLUE_FUNCTION = re.compile(
    r"^static (?!CYTHON_INLINE)[\w *]+\b(?P<kind>__pyx_(pw|pf|tp|getprop|convert)_|__Pyx_)"
    r"\w+\([^;{]*\{$(?P<body>.*?)^\}",
    re.MULTILINE | re.DOTALL,
)
MAY_HOLD_OUR_LOOPS = ("__pyx_pf_", "__pyx_convert_")  # a def's body, and copying containers
LOOP = re.compile(r"^ *(for|while) \(", re.MULTILINE)
UNOPTIMISED = """
#ifdef __clang__
#define CYTHON_SMALL_CODE __attribute__((optnone))
#else
#define CYTHON_SMALL_CODE __attribute__((optimize("O0")))
#endif
"""
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
JOBS = min(CORES, 8)


class ParallelBuild(build_ext):
    """Translates and compiles on several cores, and only what has changed."""

    def run(self) -> None:
        self.parallel = self.parallel or JOBS
        if self.editable_mode:  # pip would have it start afresh in a temporary folder
            self.build_lib = f"build/editable.{sysconfig.get_config_var('SOABI')}"
        self.translate()
        super().run()

    def translate(self) -> None:
        gc.set_threshold(200_000)  # or Cython spends a fifth of its time in the collector
        started = time.time()
        translated = cythonize(
            self.extensions, build_dir="build/cython", nthreads=JOBS, compiler_directives=DIRECTIVES
        )
        by_name = {module.name: module for module in translated}
        for module in self.extensions:
            module.sources = by_name[module.name].sources
            module.depends = with_included_headers([str(PRELUDE), *by_name[module.name].depends])
            if os.path.getmtime(module.sources[0]) > started:
                mark_glue(Path(module.sources[0]))
        # The largest go first, so that no core is left alone with one at the end.
        self.extensions.sort(key=lambda module: -os.path.getsize(module.sources[0]))

    def build_extensions(self) -> None:
        self.precompile_prelude()
        super().build_extensions()

    def precompile_prelude(self) -> None:
        """GCC and Clang use the result if it is there, and the plain header if it is not."""
        shutil.copy2(PRELUDE, PRELUDE_COPY)
        precompiled = PRELUDE_COPY.with_suffix(".h.gch")
        precompiled.unlink(missing_ok=True)
        compiler = self.compiler.compiler_so_cxx
        if Path(shutil.which(compiler[0]) or "").resolve().name == "ccache":
            return  # it caches nothing that uses a precompiled header
        folders = [f"-I{folder}" for folder in self.compiler.include_dirs]
        header = ["-x", "c++-header", str(PRELUDE_COPY), "-o", str(precompiled)]
        subprocess.run([*compiler, *FLAGS, *folders, *header], check=False)


def mark_glue(source: Path) -> None:
    """Gives the glue the attribute that Cython itself gives only to a module's initialisation."""

    def marked(function: re.Match[str]) -> str:
        has_loop = function["kind"] in MAY_HOLD_OUR_LOOPS and LOOP.search(function["body"])
        return function[0] if has_loop else f"CYTHON_SMALL_CODE {function[0]}"

    signature, _, code = source.read_text(encoding="utf-8").partition("\n")
    source.write_text(signature + UNOPTIMISED + GLUE_FUNCTION.sub(marked, code), encoding="utf-8")


def with_included_headers(headers: list[str]) -> list[str]:
    """Cython names the headers that a module uses, but not those that they include in turn."""
    pending, found = set(headers), set()
    while pending:
        header = Path(pending.pop())
        found.add(str(header))
        for name in re.findall(r'#include "(.+)"', header.read_text(encoding="utf-8")):
            pending |= {str(path) for path in (Path(name), header.parent / name) if path.exists()}
        pending -= found
    return sorted(found)


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        language="c++",
        include_dirs=[".", str(source.parent)],
        extra_compile_args=[*FLAGS, "-include", str(PRELUDE_COPY)],
    )


if __name__ == "__main__":
    setup(
        ext_modules=[extension(source) for source in sorted(PACKAGE.rglob("*.pyx"))],
        cmdclass={"build_ext": ParallelBuild},
    )
