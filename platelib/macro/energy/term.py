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
    jacobian: Array  # ∂z/∂g, in one row for all if it is constant


class Kinematics:
    """A `strain` on some elements. If an element has several sides, z lists them in turn."""

    def __init__(self, strain: Strain, sampling: Sampling) -> None:
        self._strain, self._sides = strain, sampling.table.shape[1]
        self.assembler = Assembler(sampling, strain.arguments, strain.vectors, strain.pairs)
        ones = np.ones((1, self._sides * len(strain.pairs)))
        # Most strains are linear in the products. Then one Jacobian serves all elements and shapes.
        self.is_linear = not strain.second(*np.ones(len(strain.pairs) + strain.size))
        if self.is_linear:
            self._jacobian = self._matrices(strain.first, strain.size, ones)
            self._offset = self._values(0 * ones)

    def at(self, fields: Array) -> Strained:
        vectors, g = self.assembler.products(fields)
        if self.is_linear:
            return Strained(vectors, g, _times(self._jacobian, g) + self._offset, self._jacobian)
        jacobian = self._matrices(self._strain.first, self._strain.size, g)
        return Strained(vectors, g, self._values(g), jacobian)

    def variation(self, at: Strained, change: Array) -> Array:
        """The change of the strains under a `change` of the fields, to first order."""
        return _times(at.jacobian, self.assembler.variation(at.vectors, change))

    def second_derivative(self, at: Strained, stresses: Array) -> Array:
        """σ·∂²z/∂g²."""
        return self._matrices(self._strain.second, len(self._strain.pairs), at.products, stresses)

    def _values(self, products: Array) -> Array:
        entries = self._strain.values(*products.reshape(-1, len(self._strain.pairs)).T)
        return np.column_stack([*entries.values()]).reshape(len(products), -1)

    def _matrices(self, entries: Entries, rows: int, *arguments: Array) -> Array:
        count, sides, columns = len(arguments[0]), self._sides, len(self._strain.pairs)
        found = entries(*(row for one in arguments for row in one.reshape(count * sides, -1).T))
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

    def at(self, fields: Array) -> Strained:
        return self.kinematics.at(fields)

    def scaled(self, factor: float) -> "Term":
        return replace(self, stiffness=factor * self.stiffness)

    def stresses(self, strains: Array) -> Array:
        return _times(self.stiffness, strains - self.rest)

    def energies(self, strains: Array) -> Array:
        return np.einsum("ez,ez->e", self.stresses(strains), strains - self.rest) / 2

    def add_forces(self, at: Strained, stresses: Array, forces: Array) -> None:
        """Add the derivative of stresses·z in the fields."""
        self.kinematics.assembler.add_forces(at.vectors, _work(at, stresses), forces)

    def add_hessian(self, at: Strained, stresses: Array, hessian: Hessian) -> None:
        """Add the material stiffness, and the geometric stiffness of the given `stresses`."""
        second = at.jacobian.swapaxes(1, 2) @ self.stiffness @ at.jacobian
        if not self.kinematics.is_linear:
            second += self.kinematics.second_derivative(at, stresses)
        self.kinematics.assembler.add_material_stiffness(at.vectors, second, hessian)
        self.kinematics.assembler.add_blocks(_work(at, stresses), hessian.in_fields)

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

    def at(self, fields: Array) -> Strained:
        vectors, products = self.kinematics.assembler.products(fields)
        return Strained(vectors, products, products, np.eye(products.shape[1])[None])

    def add_forces(self, at: Strained, stresses: Array, forces: Array) -> None:
        self.kinematics.assembler.add_forces(at.vectors, stresses, forces)

    def stresses(self, strains: Array) -> Array:
        return self.weights

    def energies(self, strains: Array) -> Array:
        return np.einsum("ez,ez->e", self.weights, strains) + self.constants

    @cached_property
    def blocks(self) -> Array:
        """That second derivative: 4×4 blocks, which are alike for each component in space."""
        blocks = np.zeros((self.kinematics.assembler.pair_count, 4, 4))
        self.kinematics.assembler.add_blocks(self.weights, blocks)
        return blocks

    def add_hessian(self, at: Strained, stresses: Array, hessian: Hessian) -> None:
        hessian.in_fields[:] += self.blocks

    def sensitivities(self, at: Strained, change: Array) -> dict[str, Array]:
        return {"weights": self.kinematics.variation(at, change)}


def _work(at: Strained, stresses: Array) -> Array:
    """σ·∂z/∂g, the work that the stresses do for each unit of a scalar product."""
    return _times(at.jacobian.swapaxes(1, 2), stresses)


def _times(matrices: Array, vectors: Array) -> Array:
    """A matrix times a vector for each element. There may be one matrix for all."""
    if len(matrices) == 1:
        return vectors @ matrices[0].T
    return np.einsum("eij,ej->ei", matrices, vectors)
