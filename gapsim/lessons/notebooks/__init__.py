"""The five lessons, as marimo notebooks."""
