"""From measurements to a design that keeps its promise: how safe a design is, and the cheapest that is safe enough."""

from hedgenet.origin import Samples
from hedgenet.risk._assessing import assess
from hedgenet.risk._assessment import Assessment
from hedgenet.risk._calibrating import Calibration, calibrate
from hedgenet.risk._caution import Simulation, levels_of_caution, simulate
from hedgenet.risk._simulating import extreme_weights, maximum_flows, simulate_delays

__all__ = [
    "Assessment", "Calibration", "Samples", "Simulation", "assess", "calibrate", "extreme_weights",
    "levels_of_caution", "maximum_flows", "simulate", "simulate_delays",
]  # fmt: skip
