"""Optimal spacecraft trajectories by Pontryagin's maximum principle, with no initial guess."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

# The names of _api.py are imported at their first use. The command can then take Ctrl-C before the
# slow imports start, which it could not if they ran here.
if TYPE_CHECKING:
    from extremal._api import *  # noqa: F403
    from extremal._api import __all__ as __all__
else:

    def __getattr__(name: str) -> object:
        # `from extremal import _core` asks here first, and so does _api.py for the module `swing`.
        if name == "swing":
            return _import_module("extremal.swing")
        if name == "__all__" or not name.startswith("_"):
            api = _import_module("extremal._api")
            globals().update({each: getattr(api, each) for each in ("__all__", *api.__all__)})
        if name not in globals():
            raise AttributeError(f"module 'extremal' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*__getattr__("__all__"), *globals()})
