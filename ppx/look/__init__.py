"""`ppx look`: what the spectra are like, before any model."""
