"""Emulator gaps, waiting times and capacity, computed rather than simulated."""
