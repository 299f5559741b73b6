"""Range logs: tables of distances, surveys with the tag's position, and DWM1001 shell output."""
