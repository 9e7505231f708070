import subprocess
import sys
from pathlib import Path

import pytest

import extremal as ex

SOURCE = """
from extremal.cython_conics cimport kepler, lambert

def round_trip():
    cdef double[3] r0 = [1, 0, 0], v0 = [0, 1.1, 0.1]
    cdef double[3] r, v, v1, v2
    cdef int failures
    with nogil:
        failures = kepler(r0, v0, 2.0, 1.0, r, v) + lambert(r0, r, 2.0, 1.0, 0, 0, 1, NULL, v1, v2)
    return failures, kepler(r0, v0, 2.0, -1.0, r, v), v1[0], v1[1], v1[2]
"""


def test_a_users_module_calls_the_core_without_the_gil(tmp_path):
    (tmp_path / "mine.pyx").write_text(SOURCE)
    include = Path(ex.__file__).parent.parent
    build = (
        "from Cython.Build import cythonize; from setuptools import setup;"
        f"setup(ext_modules=cythonize('mine.pyx', include_path=[{str(include)!r}]))"
    )
    subprocess.run([sys.executable, "-c", build, "-q", "build_ext", "-i"], cwd=tmp_path, check=True)
    call = "import mine; print(*mine.round_trip())"
    printed = subprocess.check_output([sys.executable, "-c", call], cwd=tmp_path)
    assert [float(word) for word in printed.split()] == pytest.approx([0, -1, 0, 1.1, 0.1])
