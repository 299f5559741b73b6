"""Floor plans: a rectangle, GeoJSON, DXF and ROS maps, each read into a `Floor` in metres."""
