"""A geographic plan as files for PX4 and ArduPilot multicopters, one mission for each sortie."""
