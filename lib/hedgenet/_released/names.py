"""The table of old names. All module names are relative to `hedgenet`."""


def _moved(package: str, new_package: str, modules: str) -> dict[str, str]:
    return {f"{package}.{module}": f"{new_package}.{module}" for module in modules.split()}


def _in(module: str, names: str) -> dict[str, str]:
    return {name: f"{module}:{name}" for name in names.split()}


MODULES = {
    "released": "_released",
    "engines.finish": "result",
    **_moved("bottleneck", "bottleneck.models", "saa sos trees"),
    **_moved("bottleneck", "bottleneck._fast", "balanced exact"),
    **_moved("fuzzy_bottleneck", "fuzzy_bottleneck.models", "bisection simple_models"),
    **_moved("capacity", "capacity.models", "inequalities polyhedra reformulations socp"),
    "capacity.branch_and_cut": "capacity._methods",
    **_moved("capacity", "capacity._fast", "annealing rounded_cuts safe_flow shares"),
    **_moved("steiner", "steiner.models", "cuts flow layered layers mtz path path_cut"),
    **_moved("steiner", "steiner.models", "pareto printed_rules reductions transformations"),
    **_moved("steiner", "steiner._fast", "heuristic local_search plain state_graph"),
    "steiner.frame": "steiner.prepare_and_report",
    **_moved(
        "survivable", "survivable.models", "decomposition extensive printed_strengthening requirements subproblem"
    ),
    **_moved("survivable", "survivable._fast", "cases flow_steps lagrangian relaxation rounding stabilised"),
    "survivable.frame": "survivable.scaled_problem",
    "survivable.needs": "survivable.models.requirements",
    "survivable.printed": "survivable.models.printed_strengthening",
    "survivable.value": "survivable.value_of_planning",
    **_moved("formats", "formats._tables", "headers matrices second_tables sheets stray_rows tables"),
    **_moved("formats", "formats._graphs", "gml graphml graphs networkx_files"),
    **_moved("formats", "formats._benchmarks", "orlib sndlib sstp stp"),
    **_moved("formats", "formats._meaning", "assembly columns links node_names parameters"),
    **_moved("formats", "formats._values", "quantities settings text units"),
    **_moved("experiments", "experiments._running", "cluster randomness runner supervisor worker"),
    **_moved("experiments", "experiments._recording", "bundles hashing own_methods provenance"),
    **_moved("experiments", "experiments._executing", "kernel notebooks parameters preview"),
    **_moved("experiments", "_notebooks", "counterparts price_of_caution run_quality thesis_tables"),
    "experiments.robustness": "risk._caution",
    **dict.fromkeys(["bottleneck.risk", "capacity.risk", "steiner.risk"], "risk._simulating"),
    "experiments.places": "experiments.folders",
    "experiments.slot": "experiments._running.supervisor",
    **_moved("report", "report._saving", "csv_tables page tables"),
    **_moved("report", "report._plotting", "labels repeats"),
    **_moved("report", "_notebooks", "cut_pictures evidence exhibits folding method_means pictures"),
    **_moved("report", "_notebooks", "printed_and_corrected reach targets two_stages"),
    **_moved("report", "_released", "verdicts"),
}
"""From an old module or package to the one that took its place."""

NAMES = {
    "capacity.arcs": {"Arcs": "capacity.arcs:CapacityArcs"},
    "bottleneck.models.saa": _in("bottleneck._methods", "saa"),
    "bottleneck.models.sos": _in("bottleneck._methods", "LEAST_TOLERANCE ON_THE_GRID Points Tolerance sos1 sos2")
    | {"_solve_model": "bottleneck.models.sos:_grid_model"},  # a lesson showed its source
    "capacity.models.inequalities": _in("capacity._fast.covers", "LEAST_REMAINDER knapsack_cover polymatroid")
    | _in("capacity._families", "FAMILIES TIE_BREAK Strength inequalities")
    | _in("capacity._families", "COVER_ROW EXTENDED_ROW GRADIENT_ROW PACK_ROW POLYMATROID_ROW"),
    "capacity.models.socp": _in("capacity._methods", "CONE_SIZE MOST_NODES obstacle socp"),
    "engines.convex": _in("engines._program", "HIGHS_LIMITS HIGHS_PROOFS"),
    "steiner.models.flow": _in("steiner._methods", "flow socp") | _in("_released.types", "DelayConstraints"),
    "steiner.models.layered": _in("steiner._methods", "branch_and_cut layered layered_cut"),
    "steiner.models.mtz": _in("steiner._methods", "mtz"),
    "steiner.models.path": _in("steiner._methods", "path"),
    "steiner.models.path_cut": _in("steiner._methods", "path_cut path_cut_fractional")
    | _in("steiner._methods", "HEURISTIC_INTERVAL HEURISTIC_SCANS_PER_ARC PSEUDO_COST_BRANCHING"),
    "survivable.models.extensive": _in("survivable._methods", "ROUND_EVERY solve"),
    "cli": _in("cli.solve", "PICTURES"),
    "engines.scip": _in("engines.scip_plugins", "Variable dot guarded") | {"Finish": "result:SolverOutcome"},
    "steiner._fast.state_graph.search": {"Search": "steiner._fast.state_graph.search:StateGraphSearch"}
    | _in("steiner._fast.state_graph.method", "LONG_SEARCH state_graph")
    | _in("_released.first_bound", "first_bound"),
    "steiner._fast.plain.search": {"Search": "steiner._fast.plain.search:PlainSearch"},
    "proofs.steiner": {"Search": "proofs.steiner:ProofSearch"},
    "survivable._fast.lagrangian": {"Search": "survivable._fast.lagrangian:LagrangianSearch"},
    "_notebooks.evidence": {"Judgement": "_notebooks.evidence:ClaimVerdict"},
    "result": {"Finish": "result:SolverOutcome"},
    "errors": _in("result", "Interrupted"),
    "experiments._running.supervisor": {"Slot": "experiments._running.supervisor:Supervisor"},
    "steiner.arcs": {"Arcs": "steiner.arcs:SteinerArcs"},
    "survivable.models.requirements": {"Needs": "survivable.models.requirements:Requirements"},
    "survivable.scaled_problem": {"Frame": "survivable.scaled_problem:ScaledProblem"},
}
"""For each of today's modules, the names that it once had, and where they are now."""

IMPORTERS = """
    api bottleneck._fast.balanced bottleneck.models.saa bottleneck.models.sos capacity._fast.safe_flow capacity._methods
    capacity.models.inequalities capacity.models.reformulations capacity.models.socp cli.methods cli.solve
    engines.convex engines.stoppable formats._meaning.assembly formats._meaning.columns steiner._fast.plain.method
    steiner._fast.state_graph.rounding steiner._fast.state_graph.search steiner.models.flow steiner.models.layered
    steiner.models.mtz steiner.models.path steiner.models.path_cut steiner.prepare_and_report
    survivable._fast.lagrangian survivable.models.decomposition survivable.models.extensive survivable.scaled_problem
""".split()  # noqa: SIM905

IMPORTED = {
    **{study: f"{study}:" for study in ("bottleneck", "capacity", "fuzzy_bottleneck", "steiner", "survivable")},
    **{"convex": "engines.convex:", "proof_file": "proofs.beside_instance:", "Finish": "result:SolverOutcome"},
    **{"Search": "steiner._fast.plain.search:PlainSearch", "check": "bottleneck.check:check"},
    **_in("api", "STUDIES describe_methods"),
    **_in("bottleneck.distributions", "FAMILIES parameter_names"),
    **_in("bottleneck.models.trees", "obstruction"),
    **_in("capacity._families", "Strength"),
    **_in("capacity.arcs", "HUGE TINY arcs_of crossing"),
    **_in("capacity.designs", "greedy_design infeasible"),
    **_in("capacity.problem", "CapacityProblem"),
    **_in("capacity.separation", "Separation"),
    **_in("engines.clock", "Clock Progress finite"),
    **_in("engines.highs", "CheckedHighs Status new_highs"),
    **_in("engines.scip", "Solver dot"),
    **_in("engines.solver_settings", "current_settings progress_line"),
    **_in("engines.stoppable", "run_stoppable"),
    **_in("engines.units", "rescale"),
    **_in("errors", "InputError SolverError"),
    **_in("files", "to_json"),
    **_in("formats.source", "Summarised"),
    **_in("network", "Floats Ints Network Node number"),
    **_in("result", "Interrupted Outcome Result"),
    **_in("steiner._methods", "Incumbent PSEUDO_COST_BRANCHING all_cuts delays_for_a_solver layered_graph"),
    **_in("steiner.prepare_and_report", "indicator offer_to tree_of"),
    **_in("survivable", "Scenario SurvivableProblem"),
    **_in("survivable.scaled_problem", "solve_scaled"),
}
"""Names that the `IMPORTERS` once imported for their own use, and that a program may have taken from them."""

ARGUMENTS = {
    "_notebooks.evidence": {"under_each": {"judgements": "verdicts"}},
    "survivable.models.decomposition": {"Master": {"frame": "scaled"}},
    "survivable.models.extensive": {"program": {"frame": "scaled"}},
}
"""For a function or a class, its renamed arguments. A class also gets the old name as an attribute."""
