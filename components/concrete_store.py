"""The tube-in-concrete store of Abarr (2016), section 2.3.2.1."""

from typing import Any

import casadi as ca

from acausal import Equations, TwoPort, Variable, der

from . import cells
from .correlations import gnielinski, xu
from .streams import reynolds

POSITIVE = (0, None)


class ConcreteStore(TwoPort):
    """Parallel steel tubes, each in a sleeve of concrete. Cell 0 is at `inlet`.

    The fluid holds no mass or energy and loses no pressure. No heat is lost, or conducted along the tubes.
    """

    reversible = True
    sizes = ("length", "tubes", "diameter", "wall", "solid_area")
    cells: int = 50

    length = Variable("m", "length of a tube", bounds=POSITIVE)
    tubes = Variable("", "number of tubes in parallel", bounds=POSITIVE)
    diameter = Variable("m", "outer diameter of a tube", bounds=POSITIVE)
    wall = Variable("m", "thickness of a tube's wall", bounds=POSITIVE)
    solid_area = Variable("m^2", "cross-section of concrete round each tube", bounds=POSITIVE)
    k_solid = Variable("W/(m K)", "conductivity of the concrete", default=1.2, bounds=POSITIVE)
    c_solid = Variable("J/(kg K)", "specific heat of the concrete", default=970, bounds=POSITIVE)
    rho_solid = Variable("kg/m^3", "density of the concrete", default=2400, bounds=POSITIVE)
    k_steel = Variable("W/(m K)", "conductivity of the steel", default=50, bounds=POSITIVE)
    c_steel = Variable("J/(kg K)", "specific heat of the steel", default=480, bounds=POSITIVE)
    rho_steel = Variable("kg/m^3", "density of the steel", default=7850, bounds=POSITIVE)
    T_ref = Variable("K", "temperature at which the store counts as empty", default=288, bounds=POSITIVE)

    T_solid = Variable("K", "mean temperature of the concrete", size="cells", bounds=POSITIVE)
    T_steel = Variable("K", "temperature of the tubes", size="cells", bounds=POSITIVE)
    h = Variable("J/kg", "enthalpy of the fluid between cells", size="faces")
    capacity = Variable("J/K", "heat capacity of all concrete and steel")
    energy = Variable("J", "energy of concrete and steel above T_ref")
    Q = Variable("W", "heat into the fluid")
    entropy_generation = Variable("W/K", "entropy generation")

    @property
    def faces(self) -> int:
        return self.cells + 1

    def equations(self) -> Equations:
        run = self.tubes * self.length / self.cells  # metres of tube in a cell
        bore, radius = self.diameter - 2 * self.wall, self.diameter / 2
        C_steel = run * self.rho_steel * self.c_steel * ca.pi * (self.diameter**2 - bore**2) / 4
        C_solid = run * self.rho_solid * self.c_solid * self.solid_area

        sleeve = ca.sqrt(self.solid_area / ca.pi + radius**2)
        resistance = radius * ca.log(self.diameter / bore) / self.k_steel + xu(radius, sleeve, self.k_solid)
        to_solid = run * ca.pi * self.diameter / resistance * (self.T_steel - self.T_solid)

        fluid = self.fluid.state(p=self.inlet.p, h=self.h, tabulated=True)
        Nu = gnielinski(reynolds(self.m / self.tubes, bore, fluid.mu), fluid.cp * fluid.mu / fluid.k)
        to_fluid = cells.uptake(self, self.h)
        return {
            "pressure": self.inlet.p - self.outlet.p,
            "ends": cells.ends(self, self.h),
            "film": to_fluid
            - cells.transfer(self, fluid, self.T_steel, run * ca.pi * cells.mean(Nu * fluid.k)),
            "steel": C_steel * der(self.T_steel) + to_fluid + to_solid,
            "concrete": C_solid * der(self.T_solid) - to_solid,
            "capacity": self.capacity - self.cells * (C_solid + C_steel),
            "energy": self.energy
            - ca.sum1(C_solid * (self.T_solid - self.T_ref) + C_steel * (self.T_steel - self.T_ref)),
            "heat": self.Q - self.m * (self.outlet.h - self.inlet.h),
            "entropy": self.entropy_generation
            - ca.dot(to_solid, 1 / self.T_solid - 1 / self.T_steel)
            - ca.sum1(ca.fabs(to_fluid * (1 / cells.mean(fluid.T) - 1 / self.T_steel))),
        }

    def initial_equations(self) -> Equations:
        return {"steel": self.T_steel - self.T_solid}

    def checks(self) -> dict[str, Any]:
        return {
            "its tubes have no bore: the wall must be under half the diameter": 2 * self.wall < self.diameter
        }
