"""Where jobs run: in local worker processes, on Ray, or through submitit."""
