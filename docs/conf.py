"""Sphinx configuration."""

import robust_tsa._version

project = "robust_tsa"
author = "The robust_tsa developers"
copyright = author
version = release = robust_tsa._version.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "numpydoc",
]
exclude_patterns = ["_build"]

# The docstrings give types and shapes, in more readable words than annotations.
autodoc_typehints = "none"
# Without this, every inherited statsmodels method would need a page of its own.
numpydoc_class_members_toctree = False

html_theme = "furo"
html_title = f"{project} {release}"
