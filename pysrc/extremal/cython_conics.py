"""Kepler and Lambert for Cython: `from extremal.cython_conics cimport kepler, lambert`.

The declarations are in cython_conics.pxd.
"""

from extremal import _core

__pyx_capi__ = _core.c_functions
