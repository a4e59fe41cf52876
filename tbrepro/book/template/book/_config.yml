title: Modelling papers, re-derived
author: ""  # for the foot of each page; a CITATION.cff beside this file makes each chapter citable
copyright: ""  # a year, in quotes
only_build_toc_files: true

# tbrepro.book.extension, below, has papermill run each notebook afresh at every build.
execute:
  execute_notebooks: "off"
  stderr_output: warn
  timeout: 600  # seconds for one cell

# The button appears once `repository` gives a `url` on GitHub or GitLab, as the workflow does.
launch_buttons:
  binderhub_url: https://mybinder.org
  notebook_interface: jupyterlab

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

sphinx:
  extra_extensions: [sphinx-mathjax-offline, tbrepro.book.extension]
  config:
    html_show_search_summary: false  # browsers refuse to fetch excerpts from file://
    myst_heading_anchors: 3
    nb_render_markdown_format: myst
    smartquotes: false  # your text is shown as typed
    html_theme_options:
      navbar_persistent: []
      use_fullscreen_button: false
