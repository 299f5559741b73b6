"""Floor plans of every format, each read into a `Floor` in local metres."""
