"""Compile the kernels. All metadata is in pyproject.toml.

This file exists because compiler flags depend on the compiler, which a static
table cannot express.
"""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNELS = Path("robust_tsa/_kernels")
CHECKED = os.environ.get("ROBUST_TSA_BOUNDSCHECK") == "1"


class BuildKernels(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    def build_extensions(self) -> None:
        if self.compiler.compiler_type == "unix":  # GCC and Clang
            for extension in self.extensions:
                # The last two let loops with sqrt and selects be vectorised.
                # Neither changes a result, as -ffast-math would.
                extension.extra_compile_args += [
                    "-O3",
                    "-g0",
                    "-fopenmp-simd",
                    "-fno-math-errno",
                    "-fno-trapping-math",
                ]
        super().build_extensions()


setup(
    cmdclass={"build_ext": BuildKernels},
    ext_modules=cythonize(
        [
            Extension(
                f"robust_tsa._kernels.{source.stem}",
                [source.as_posix()],
                include_dirs=[KERNELS.as_posix()],
                depends=[header.as_posix() for header in KERNELS.glob("*.h")],
            )
            for source in sorted(KERNELS.glob("*.pyx"))
        ],
        build_dir="build/checked" if CHECKED else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
)
