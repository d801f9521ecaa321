"""Leave out the bands and samples that hold no measurement, before any statistic sees them."""
