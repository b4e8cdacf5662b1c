"""A term of the energy, and its derivatives by the chain rule.

In each element, the fields lead to the energy in four steps:

    fields  →  vectors y  →  scalar products g  →  strains z  →  ½ (z − z₀)ᵀ K (z − z₀).

The first two are alike for all terms, and the `Assembler` takes them. SymPy has differentiated
the third. So a term needs no derivative of its own.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._util import Array
from .assembler import Assembler, Hessian
from .sampling import Sampling

Entries = Callable[..., dict[tuple[int, int], Any]]


class Strain(NamedTuple):
    """What SymPy makes of a declaration. The functions give the entries that are not zero."""

    arguments: tuple[str, ...]
    vectors: list[tuple[float, ...]]  # each y, as a combination of the arguments
    pairs: list[tuple[int, int]]  # the two vectors of each g
    size: int  # of z
    values: Entries  # z(g)
    first: Entries  # ∂z/∂g
    second: Entries  # σ·∂²z/∂g², for given stresses σ


class Strained(NamedTuple):
    """A term at one shape, with a row for each element."""

    vectors: Array
    products: Array
    strains: Array


class Kinematics:
    """A `strain` on some elements. If an element has several sides, z lists them in turn."""

    def __init__(self, strain: Strain, sampling: Sampling) -> None:
        self._strain = strain
        self.assembler = Assembler(sampling, strain.arguments, strain.vectors, strain.pairs)

    def at(self, fields: Array) -> Strained:
        vectors, products = self.assembler.products(fields)
        by_side = products.reshape(-1, len(self._strain.pairs)).T
        strains = np.column_stack([*self._strain.values(*by_side).values()])
        return Strained(vectors, products, strains.reshape(len(products), -1))

    def variation(self, at: Strained, change: Array) -> Array:
        """The change of the strains under a `change` of the fields, to first order."""
        return _times(self.jacobian(at), self.assembler.variation(at.vectors, change))

    def add_forces(self, at: Strained, stresses: Array, forces: Array) -> None:
        """Add the derivative of σ·z in the fields to `forces`."""
        self.assembler.add_forces(at.vectors, self.work(at, stresses), forces)

    def work(self, at: Strained, stresses: Array) -> Array:
        """σ·∂z/∂g, the work that the stresses do for each unit of a scalar product."""
        return _times(self.jacobian(at).swapaxes(1, 2), stresses)

    def jacobian(self, at: Strained) -> Array:
        """∂z/∂g. Where it is a constant, one matrix stands for all elements."""
        return self._matrices(self._strain.first, self._strain.size, at.products)

    def second_derivative(self, at: Strained, stresses: Array) -> Array:
        """σ·∂²z/∂g²."""
        return self._matrices(self._strain.second, len(self._strain.pairs), at.products, stresses)

    def _matrices(self, entries: Entries, rows: int, *arguments: Array) -> Array:
        count, columns = len(arguments[0]), len(self._strain.pairs)
        sides = arguments[0].shape[1] // columns
        found = entries(*(row for one in arguments for row in one.reshape(count * sides, -1).T))
        count = count if any(isinstance(value, np.ndarray) for value in found.values()) else 1
        matrices = np.zeros((count, sides, rows, sides, columns))
        diagonal = np.einsum("esisj->ijes", matrices)  # A side's strains depend on it alone.
        for (i, j), value in found.items():
            diagonal[i, j] = value.reshape(-1, sides) if isinstance(value, np.ndarray) else value
        return matrices.reshape(count, sides * rows, -1)


@dataclass(frozen=True, eq=False)
class Term:
    """The energy Σ ½ (z − z₀)ᵀ K (z − z₀) of some elements.

    Attributes:
        stiffness: K, of shape (e, z, z). It includes the element's area.
        rest: z₀, the strains that cost nothing.
        is_stiff: whether it resists stretching, and so is far stiffer than bending.
    """

    kinematics: Kinematics
    stiffness: Array
    rest: Array | float = 0.0
    is_stiff: bool = False

    def scaled(self, factor: float) -> "Term":
        return replace(self, stiffness=factor * self.stiffness)

    def stresses(self, strains: Array) -> Array:
        return _times(self.stiffness, strains - self.rest)

    def energies(self, strains: Array) -> Array:
        return np.einsum("ez,ez->e", self.stresses(strains), strains - self.rest) / 2

    def add_hessian(self, at: Strained, stresses: Array, hessian: Hessian) -> None:
        """Add the material stiffness, and the geometric stiffness of the given `stresses`."""
        kinematics, jacobian = self.kinematics, self.kinematics.jacobian(at)
        material = jacobian.swapaxes(1, 2) @ self.stiffness @ jacobian
        in_products = material + kinematics.second_derivative(at, stresses)
        work = kinematics.work(at, stresses)
        kinematics.assembler.add_hessian(at.vectors, work, in_products, hessian)

    def sensitivities(self, at: Strained, change: Array) -> dict[str, Array]:
        """The derivatives of the energy's slope along `change`, in K and in z₀."""
        variation = self.kinematics.variation(at, change)
        outer = variation[:, :, None] * (at.strains - self.rest)[:, None]
        in_stiffness = (outer + outer.swapaxes(1, 2)) / 2
        return {"stiffness": in_stiffness, "rest": -_times(self.stiffness, variation)}


@dataclass(frozen=True, eq=False)
class QuadraticTerm:
    """The energy Σ (weights·z + constant), whose strains z are the scalar products themselves.

    It is quadratic in the fields, so its second derivative in them is assembled only once.
    """

    kinematics: Kinematics
    weights: Array
    constants: Array
    is_stiff = False

    def stresses(self, strains: Array) -> Array:
        return self.weights

    def energies(self, strains: Array) -> Array:
        return np.einsum("ez,ez->e", self.weights, strains) + self.constants

    @cached_property
    def blocks(self) -> Array:
        """That second derivative: 4×4 blocks, which are alike for each component in space."""
        return self.kinematics.assembler.blocks(self.weights)

    def add_hessian(self, at: Strained, stresses: Array, hessian: Hessian) -> None:
        hessian.in_fields[:] += self.blocks
        self.kinematics.assembler.add_forces(at.vectors, self.weights, hessian.forces)

    def sensitivities(self, at: Strained, change: Array) -> dict[str, Array]:
        return {"weights": self.kinematics.variation(at, change)}


def _times(matrices: Array, vectors: Array) -> Array:
    """A matrix times a vector for each element. There may be one matrix for all."""
    if len(matrices) == 1:
        return vectors @ matrices[0].T
    return np.einsum("eij,ej->ei", matrices, vectors)
