"""Join the rows of a sheet to the spectra by their ids: rightly, or not at all."""
