"""A plate's energy is the sum of its terms, less the work of its loads."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._util import Array
from .assembler import Hessian
from .term import QuadraticTerm, Term


@dataclass(frozen=True, eq=False)
class Energy:
    """The elastic `terms` by name, and the dead `loads` (n, 3) at the nodes."""

    terms: Mapping[str, Term | QuadraticTerm]
    loads: Array

    @cached_property
    def stiff_terms(self) -> dict[str, Term]:
        return {name: t for name, t in self.terms.items() if isinstance(t, Term) and t.is_stiff}

    @property
    def is_quadratic(self) -> bool:
        return all(isinstance(term, QuadraticTerm) for term in self.terms.values())

    def softened(self, factor: float) -> "Energy":
        """The same, with its stiff terms scaled."""
        softer = {name: term.scaled(factor) for name, term in self.stiff_terms.items()}
        return replace(self, terms={**self.terms, **softer})


class Evaluation:
    """An energy at one shape.

    Attributes:
        strained: the strains of each term, and `parts` its energy.
        stored: the elastic energy, of which `stiff` is in the stiff terms.
        value: the stored energy less the work of the loads.
    """

    def __init__(self, energy: Energy, fields: Array) -> None:
        self.energy, self.fields = energy, fields
        self.strained = {name: term.kinematics.at(fields) for name, term in energy.terms.items()}
        self.parts = {
            name: float(term.energies(self.strained[name].strains).sum())
            for name, term in energy.terms.items()
        }
        self.stored = sum(self.parts.values())
        self.stiff = sum(self.parts[name] for name in energy.stiff_terms)
        self.value = self.stored - float((energy.loads * fields[:, 0]).sum())

    def stresses(self, name: str) -> Array:
        return self.energy.terms[name].stresses(self.strained[name].strains)

    def forces(self, stresses: Mapping[str, Array]) -> Array:
        """The internal forces on the fields, (n, 4, 3), of `stresses` in some of the terms."""
        forces = np.zeros_like(self.fields)
        for name, own in stresses.items():
            self.energy.terms[name].kinematics.add_forces(self.strained[name], own, forces)
        return forces

    @cached_property
    def gradient(self) -> Array:
        """The derivative of the energy in the fields."""
        gradient = self.forces({name: self.stresses(name) for name in self.strained})
        gradient[:, 0] -= self.energy.loads
        return gradient

    def hessian(self, pairs: Array, stresses: Mapping[str, Array]) -> Array:
        """The second derivative in the steps (δv, ω), with a 6×6 block for each of `pairs`.

        The given `stresses` of some terms take the place of the true ones.
        """
        hessian = Hessian.zero(pairs, self.fields)
        for name, term in self.energy.terms.items():
            own = stresses[name] if name in stresses else self.stresses(name)
            term.add_hessian(self.strained[name], own, hessian)
        return hessian.blocks()
