"""Tasks: each takes a `Job` and returns a `Result`."""
