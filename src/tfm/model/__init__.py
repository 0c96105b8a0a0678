"""The data-generating model, its simulator and its theory. No file is touched here."""
