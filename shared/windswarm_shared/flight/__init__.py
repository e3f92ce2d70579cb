"""How a sortie is flown, in plain Python: where it is and when, what it uses, and which limits it breaks."""
