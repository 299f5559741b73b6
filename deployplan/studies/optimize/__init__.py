"""The Pareto front of cost, accuracy and anchors per fix over a catalogue of radios."""
