name: ray
address: null # of a running cluster, as HOST:PORT or ray://HOST:PORT; by default RAY_ADDRESS
cpus_per_task: 1
