"""For `make docs`. The source is the whole repository, which the pages link into."""

project = "pybamm-lfp-spm"
author = "the pybamm-lfp-spm developers"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = ["*.md", "docs/*.md", "docs/*.rst", "docs/notebooks/*.ipynb"]
html_theme = "furo"
html_title = project
html_show_copyright = False
myst_enable_extensions = ["html_image"]
myst_heading_anchors = 3
nb_execution_mode = "force"
nb_execution_in_temp = nb_execution_raise_on_error = True
nb_output_stderr = "remove"  # a warning would show a path of the build
nb_execution_timeout = 300
autodoc_typehints = "none"
napoleon_use_ivar = True
