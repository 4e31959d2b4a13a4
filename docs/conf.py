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
    "matplotlib.sphinxext.plot_directive",
    "numpydoc",
]
exclude_patterns = ["_build", "_templates"]
templates_path = ["_templates"]

# The docstrings give types and shapes, in more readable words than annotations.
autodoc_typehints = "none"
# The class template documents the members in full, and the page's sidebar lists them.
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

plot_formats = ["png"]
plot_include_source = True
plot_html_show_formats = plot_html_show_source_link = False

html_theme = "furo"
html_title = f"{project} {release}"
