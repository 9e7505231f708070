"""The docstrings under a class's fields, which describe its keys in the schema and the manual.

They are read from the source on request, so that they cost nothing when the package is imported.
"""

import ast
import inspect
from functools import cache
from itertools import pairwise


def descriptions(table: type) -> dict[str, str]:
    """Of each field that has one, inherited or not, as a single line."""
    ours = (each for each in reversed(table.__mro__) if each.__module__.startswith("extremal."))
    return {name: text for each in ours for name, text in _declared_in(each).items()}


@cache
def _declared_in(table: type) -> dict[str, str]:
    (definition,) = ast.parse(inspect.getsource(table)).body
    assert isinstance(definition, ast.ClassDef)
    found = {}
    for pair in pairwise(definition.body):
        match pair:
            case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                found[name] = " ".join(text.split())
    return found
