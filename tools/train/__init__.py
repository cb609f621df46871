"""Builds models. Reading never imports this package."""
