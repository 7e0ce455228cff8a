"""Compiles the Cython modules. PRELCA_SANITIZE=1 adds AddressSanitizer, for fuzzing."""

import os
from pathlib import Path

import lxml
from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

FOLDERS = {"prelca_engine": "prelca_engine", "indexer": "prelca_indexer"}
SANITIZE = ["-fsanitize=address"] if os.environ.get("PRELCA_SANITIZE") else []

extensions = [
    Extension(
        ".".join([package, *source.with_suffix("").parts[1:]]),
        [str(source)],
        include_dirs=lxml.get_include(),
        # No fused multiply-add: the same index gives the same digits on every processor.
        extra_compile_args=[
            "-ffp-contract=off",
            "-Wno-unused-function",
            *(["-O1", *SANITIZE] if SANITIZE else ["-g0"]),
        ],
        extra_link_args=SANITIZE,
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
