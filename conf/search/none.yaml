name: none # run every combination of the axes
