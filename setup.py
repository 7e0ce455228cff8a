"""Compiles the Cython modules. PRELCA_SANITIZE=1 adds AddressSanitizer, for fuzzing."""

import os
import sys
from pathlib import Path

if sys.platform == "win32":
    sys.exit(
        "PrELCA does not run on Windows itself. Install it in WSL, the Windows Subsystem for "
        "Linux: run wsl --install, and then follow the README there."
    )

import lxml
from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

FOLDERS = {"prelca_engine": "prelca_engine", "indexer": "prelca_indexer"}
SANITIZE = ["-fsanitize=address"] if os.environ.get("PRELCA_SANITIZE") else []
# CFLAGS takes the place of Python's own flags, and so of their -O.
ASKED = any(flag.startswith("-O") for flag in os.environ.get("CFLAGS", "").split())
# No reordering or fused multiply-add: the same index gives the same digits on every processor.
EXACT = ["-fno-fast-math", "-ffp-contract=off"]

extensions = [
    Extension(
        ".".join([package, *source.with_suffix("").parts[1:]]),
        [str(source)],
        include_dirs=lxml.get_include(),
        extra_compile_args=[
            *([] if ASKED else ["-O2"]),
            *EXACT,
            "-Wno-unused-function",
            *(["-O1", *SANITIZE] if SANITIZE else ["-g0"]),
        ],
        extra_link_args=[*EXACT, *SANITIZE],
    )
    for folder, package in FOLDERS.items()
    for source in sorted(Path(folder).rglob("*.pyx"))
]

setup(
    packages=[
        name
        for folder, package in FOLDERS.items()
        for name in [package, *(f"{package}.{below}" for below in find_packages(folder))]
    ],
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython",
        compiler_directives={"language_level": 3, "cdivision": True, "auto_pickle": False},
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
