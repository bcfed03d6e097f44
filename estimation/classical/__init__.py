"""Raff, Ashworth, Troutbeck and the other estimators of a single critical gap."""
