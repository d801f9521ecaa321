"""A linear model, written as plain tables to use without ppx."""
