"""Build the C kernel when a compiler is there. Without one, the NumPy reference runs instead."""

from setuptools import Extension, setup

FOLDER = "edge/mubeta_edge/decoding/datapath"

setup(
    ext_modules=[
        Extension(
            "mubeta_edge.decoding.datapath._kernel",
            sources=[f"{FOLDER}/kernel.c", f"{FOLDER}/binding.c"],
            depends=[f"{FOLDER}/kernel.h"],
            optional=True,
            py_limited_api=True,
        )
    ],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
