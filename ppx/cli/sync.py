"""`ppx sync`."""

from argparse import Namespace

from ppx.runner.tracking.address import shown, tracking_uri
from ppx.runner.tracking.sync import sync


def main(args: Namespace) -> int:
    uri = tracking_uri(args.out)
    sent = sync(args.out.absolute(), uri)
    print(f"Sent {sent} job{'s' * (sent != 1)} to {shown(uri)}")
    return 0
