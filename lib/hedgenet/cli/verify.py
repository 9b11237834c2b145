"""Check the stored records."""

import argparse
import sys
from collections import Counter

from hedgenet.cli.terminal import PROFILES, count, printable
from hedgenet.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("--profile", choices=PROFILES, help="by default reference, or else the one that has been run")
    parser.add_argument("--out", metavar="DIR", help="as given to run")
    parser.add_argument("--sample", type=count, default=0, metavar="N", help="also solve N random records again")
    parser.add_argument("--prove", type=count, default=0, metavar="N", help="also prove N random records, exactly")
    parser.add_argument(
        "--proof-limit", type=float, metavar="S", default=60, help="seconds for each proof; by default 60"
    )
    parser.add_argument(
        "--per-method", type=count, default=3, metavar="N", help="solve N fixed records of each changed method again"
    )
    parser.add_argument("--outdated", action="store_true", help="name each record whose study has changed since")
    parser.add_argument("--seed", type=int, help="for those samples")


def main(arguments: argparse.Namespace) -> int:
    """Print what was confirmed and what was not. Returns the exit status."""
    from hedgenet.experiments._public import fetch_command
    from hedgenet.experiments.folders import Setup
    from hedgenet.experiments.verify import verify

    setup = Setup(arguments.out)
    profiles = [arguments.profile] if arguments.profile else ["reference", "paper", "quick", "smoke"]
    profile = next((name for name in profiles if setup.results(name).is_dir()), profiles[0])
    samples = arguments.sample, arguments.seed, arguments.prove, arguments.proof_limit, arguments.per_method
    audit = verify(setup.results(profile), *samples)
    if not audit.records:
        raise InputError(f"there are no records in {setup.results(profile)}")
    for failure in audit.failures:
        print(printable(f"FAILED {failure}", sys.stdout))
    print(
        f"{profile}: {audit.records:,} records; {audit.instances:,} instances rebuilt and compared with their hashes."
    )
    _print_origins(audit.commits, audit.outdated, arguments.outdated)
    print(f"Confirmed by the checker: {audit.networks:,} networks and their objectives.")
    _print_repeats(audit.repeated)
    if arguments.sample:
        print(f"Solved again with the same answer: {audit.solved_again} of a sample of {arguments.sample}.")
    if arguments.prove:
        print("Proved anew, and checked by hedgeproof:")
        for kind, outcomes in sorted(audit.certified.items()):
            others = "".join(f"; {count} {outcome}" for outcome, count in outcomes.items() if outcome != "certified")
            print(f"  {kind}: {outcomes['certified']} of {outcomes.total()} certified{others}")
    print("Not confirmed:")
    seconded = f"Of {audit.proofs:,} proofs, {audit.seconded:,} have a second method's."
    print(f"  {'Any other' if arguments.prove else 'A'} bound is the solver's word. {seconded}")
    print("  Times, memory and solver statistics are as recorded.")
    if audit.without_answer:
        print(f"  {audit.without_answer:,} runs gave no answer to check.")
    if audit.without_file:
        command = fetch_command(audit.missing_files)
        advice = f"get them with `{command}`" if command else "see data/README.md"
        print(f"  {audit.without_file:,} records need benchmark files that are not here; {advice}.")
    print(f"{len(audit.failures)} failures." if audit.failures else "No failures: no bound contradicts any network.")
    return 1 if audit.failures else 0


def _print_origins(commits: Counter[str | None], outdated: list[str], by_name: bool) -> None:
    clean = Counter({commit: records for commit, records in commits.items() if commit})
    print(f"From a clean commit: {clean.total():,} records, of {len(clean)} commit(s).")
    if commits[None]:
        print(f"  {commits[None]:,} records come from a changed checkout, or name no commit.")
    if not outdated:
        print("No record's study has changed since it was made.")
    if by_name:
        for study, records in sorted(Counter(name.partition("/")[0] for name in outdated).items()):
            print(f"The code of {study} has changed since {records:,} of its records were made.")
        for name in outdated:
            print(printable(f"OUTDATED {name}", sys.stdout))


def _print_repeats(repeated: dict[str, Counter[str]]) -> None:
    if not repeated:
        return
    total: Counter[str] = sum(repeated.values(), Counter())
    sample = f"a fixed sample of quick runs, from {len(repeated)} method(s)"
    print(f"Today's code gives the recorded result in {total['the same']} of {total.total()} runs: {sample}.")
    for method, outcomes in sorted(repeated.items()):
        for outcome, runs in outcomes.items():
            if outcome != "the same":
                print(f"  {method}: {runs} {outcome}")
