"""The contracts between a method and the framework.

`estimators` says what a method of each kind must have, `capabilities` what it may offer beyond
that, `context` what its fit is given beside the samples, and `storage` what a model may hold.
Built-in methods and plugins keep the same contracts.
"""
