"""Monte Carlo on the true ring model, counted or importance-sampled."""
