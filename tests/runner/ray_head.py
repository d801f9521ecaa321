"""A node of a Ray cluster, which lives until its input closes: `FOLDER CPUS OWN_IP [HEAD]`.

Ray's API server asks cloud metadata services about the machine, even with the dashboard and usage
statistics off. Jobs do not need it, so it is never started. Ray also finds the machine's outer
address by way of a public one, unless the environment is `NO_LOOK_UPS`.
"""

import os
import sys

NO_LOOK_UPS = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0", "RAY_USAGE_STATS_ENABLED": "0"}


def serve(folder, cpus, own_ip, head=None):
    assert os.environ.items() >= NO_LOOK_UPS.items()
    import ray
    from ray._private.node import Node
    from ray._private.parameter import RayParams

    assert callable(Node.start_api_server)
    Node.start_api_server = lambda *arguments, **keywords: None
    sizes = {"num_cpus": int(cpus), "num_gpus": 0, "object_store_memory": 80 * 2**20}
    if head is None:
        place = {"_node_ip_address": own_ip, "_temp_dir": folder}
        context = ray.init("local", include_dashboard=False, **place, **sizes)
        head = context.address_info["gcs_address"]
    else:
        Node(RayParams(gcs_address=head, node_ip_address=own_ip, temp_dir=folder, **sizes))
    print(head, flush=True)
    sys.stdin.read()


if __name__ == "__main__":
    serve(*sys.argv[1:])
