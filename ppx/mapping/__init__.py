"""From a layer of a scene to what a map is handed in with: areas, outlines and objects."""
