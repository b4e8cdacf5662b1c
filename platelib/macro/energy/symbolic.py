"""SymPy differentiates a declared strain, and writes the result as Python.

A vector is a column of weights on the declaration's arguments, and each scalar product is a new
symbol. So a strain is differentiated in a few numbers, and not in an element's 18 unknowns.
"""

import inspect
from collections.abc import Callable

import sympy as sp

from .term import Strain

Declaration = Callable[..., list[sp.Expr]]

_dot = sp.Function("dot")


def dot(a: sp.Matrix, b: sp.Matrix) -> sp.Expr:
    """The scalar product of two vectors in space."""
    return _dot(*sorted((sp.Tuple(*a), sp.Tuple(*b)), key=tuple, reverse=True))


def source(declaration: Declaration) -> str:
    """The code that defines a `Strain`, whose name is the declaration's in capitals."""
    name, arguments = declaration.__name__, tuple(inspect.signature(declaration).parameters)
    z = sp.Matrix(declaration(*(sp.eye(len(arguments))[:, k] for k in range(len(arguments)))))
    pairs = sorted((tuple(map(tuple, one.args)) for one in z.atoms(_dot)), reverse=True)
    vectors = sorted({vector for pair in pairs for vector in pair}, reverse=True)
    p, stresses = sp.symbols(f"p:{len(pairs)}"), sp.symbols(f"stress:{len(z)}")
    z = z.xreplace({_dot(*pair): symbol for pair, symbol in zip(pairs, p, strict=True)})
    functions = {
        f"_{name}": (p, z),
        f"_{name}_first": (p, z.jacobian(p)),
        f"_{name}_second": (p + stresses, sp.hessian(z.dot(sp.Matrix(stresses)), p)),
    }
    return "".join(_function(key, *value) for key, value in functions.items()) + (
        f"\n\n{name.upper()} = Strain(\n    {arguments},\n    {vectors},\n"
        f"    {[tuple(map(vectors.index, pair)) for pair in pairs]},\n"
        f"    {len(z)}, {', '.join(functions)},\n)\n"
    )


def derived(declaration: Declaration) -> Strain:
    """The `Strain` of a declaration that is not in `generated.py`, for trying out a new term."""
    names = {"Strain": Strain}
    exec(f"from numpy import *\n{source(declaration)}", names)
    return names[declaration.__name__.upper()]  # type: ignore[return-value]


def _function(name: str, arguments: tuple[sp.Symbol, ...], matrix: sp.Matrix) -> str:
    """A function that returns the entries of `matrix` that are not zero, by row and column."""
    entries = dict(sorted(matrix.todok().items()))
    common, values = sp.cse(list(entries.values()))
    lines = [f"def {name}({', '.join(map(str, arguments))}):"]
    lines += [f"    {symbol} = {value}" for symbol, value in common]
    rows = "".join(f"\n        {key}: {value}," for key, value in zip(entries, values, strict=True))
    return "\n\n" + "\n".join([*lines, f"    return {{{rows}\n    }}\n"]).replace("{\n    }", "{}")
