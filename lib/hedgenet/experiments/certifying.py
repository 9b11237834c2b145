"""Solving, proving and checking as one run, in the form that the runner takes for any method of your own."""

import os
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hedgenet import api, formats, proofs
from hedgenet.errors import SolverError
from hedgenet.experiments.folders import PACKAGE
from hedgenet.network import Network
from hedgenet.result import Result

__all__ = ["certified"]


def certified(problem: Network, time_limit: float) -> Result:
    """The result of `auto`, with the status that its proof shows. The details have the proof's times and size."""
    with TemporaryDirectory() as folder:
        instance, proof = Path(folder, "instance.json"), Path(folder, "proof")
        formats.write(problem, instance)
        start = time.perf_counter()
        result = api.solve(problem, time_limit=time_limit / 2)
        status: Any = proofs.prove(result, proof, time_limit / 2).status
        written = time.perf_counter()
        command = [sys.executable, "-m", "hedgeproof", str(instance), str(proof)]
        check = subprocess.run(
            command, capture_output=True, text=True, env=os.environ | {"PYTHONPATH": str(PACKAGE.parent)}
        )
        if check.returncode:
            raise SolverError(check.stderr.strip())
        details = {
            "write_seconds": written - start,
            "check_seconds": time.perf_counter() - written,
            "proof_megabytes": proof.stat().st_size / 1e6,
        }
    return replace(result, status=status, details=details)
