"""One small problem of each study."""

from hedgenet.bottleneck.generate import generate as bottleneck
from hedgenet.capacity.generate import generate as capacity
from hedgenet.fuzzy_bottleneck.generate import generate as fuzzy_bottleneck
from hedgenet.steiner.generate import generate as steiner
from hedgenet.survivable.generate import generate as survivable

PROBLEMS = {
    "bottleneck": bottleneck(7, 0.6, kappa=0.01),
    "fuzzy_bottleneck": fuzzy_bottleneck(7, 16),
    "capacity": capacity(7, 3, 0.6, correlation=0.5, seed=2),
    "steiner": steiner("te", 7, 5, 10, 16, gamma=1.5),
    "survivable": survivable(10, 3, seed=3),
}
