"""Perception, critical-gap forms, acceptance probability and headway distributions."""
