"""Features that draw on a pixel's neighbours."""
