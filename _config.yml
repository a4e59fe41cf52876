title: Four tuberculosis models, re-derived
author: the tbrepro maintainers
copyright: "2026"
only_build_toc_files: true

# tbrepro.book.extension, below, has papermill run each notebook afresh at every build.
execute:
  execute_notebooks: "off"
  stderr_output: warn
  timeout: 600  # seconds for one cell

bibtex_bibfiles: [notebooks/references.bib]

# The button appears once `repository` gives a `url` on GitHub or GitLab, as the workflow does.
launch_buttons:
  binderhub_url: https://mybinder.org
  notebook_interface: jupyterlab

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

sphinx:
  extra_extensions: [sphinx-mathjax-offline, sphinx.ext.autodoc, sphinx.ext.napoleon, tbrepro.book.extension]
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none  # each docstring gives its types in words
    napoleon_google_docstring: false
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    nitpick_ignore_regex: [["py:(class|obj|exc|data)", ".*"]]  # a type in a docstring need not have a page here
    bibtex_reference_style: author_year
    html_show_search_summary: false  # browsers refuse to fetch excerpts from file://
    myst_heading_anchors: 3
    nb_render_markdown_format: myst
    smartquotes: false  # users' text is shown as typed
    html_theme_options:
      navbar_persistent: []
      use_fullscreen_button: false
