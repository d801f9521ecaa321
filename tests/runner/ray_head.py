"""A one-node Ray cluster on 127.0.0.1, which lives until its input closes.

Ray's API server asks cloud metadata services about the machine, even with the dashboard and usage
statistics off. Jobs do not need it, so it is never started.
"""

import sys

import ray
from ray._private.node import Node

assert callable(Node.start_api_server)
Node.start_api_server = lambda *arguments, **keywords: None
context = ray.init(
    "local",
    num_cpus=2,
    num_gpus=0,
    include_dashboard=False,
    object_store_memory=80 * 2**20,
    _node_ip_address="127.0.0.1",
    _temp_dir=sys.argv[1],
)
print(context.address_info["gcs_address"], flush=True)
sys.stdin.read()
ray.shutdown()
