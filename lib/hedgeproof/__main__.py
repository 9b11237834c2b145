"""python -m hedgeproof INSTANCE.json PROOF. Exit status: 0 accepted, 1 refused, 2 bad input."""

import argparse
import sys
from collections.abc import Sequence

from hedgeproof import BadInput, Refused, check_with_network
from hedgeproof import check as check


def main(words: Sequence[str] | None = None) -> int:
    """Print the verdict, and return the exit status."""
    parser = argparse.ArgumentParser(prog="python -m hedgeproof", description="Check a proof without any solver.")
    parser.add_argument("instance", help="a JSON instance of hedgenet")
    parser.add_argument("proof", help="as written by hedgenet solve --proof")
    parser.add_argument("--require", choices=["optimal"], help="refuse a proof of any other claim, such as a bound")
    parser.add_argument("--network", action="store_true", help="also print the certified network, an edge a line")
    arguments = parser.parse_args(words)
    try:
        verdict, network = check_with_network(arguments.instance, arguments.proof)
        if arguments.require not in (None, verdict.status):
            raise Refused(f"{arguments.require} is required, and the proof shows something else ({verdict})")
    except Refused as refusal:
        print(f"refused: {refusal}", file=sys.stderr)
        return 1
    except BadInput as error:
        print(f"bad input: {error}", file=sys.stderr)
        return 2
    print(verdict)
    encoding = sys.stdout.encoding or "utf-8"
    for link in network if arguments.network else []:
        print(str(link).encode(encoding, "backslashreplace").decode(encoding))  # not every terminal has every letter
    return 0


if __name__ == "__main__":
    sys.exit(main())
