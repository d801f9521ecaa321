name: ray
address: null # of a running cluster, as HOST:PORT or ray://HOST:PORT; by default RAY_ADDRESS
cpus_per_task: 1
wait_seconds: 300 # how long to wait while no node takes a job; enough for an autoscaler to add one
