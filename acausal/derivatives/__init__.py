"""Exact derivatives of steady states, runs and periodic states."""
