"""From a study and overrides to the resolved config of each job."""
