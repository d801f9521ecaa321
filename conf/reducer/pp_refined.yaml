# Pixel search that always samples the extreme pixels, then climbs from the best one.
defaults: [pp]
sample: weighted
refine: true
