title: Modelling papers, re-derived
author: ""  # for the foot of each page; a CITATION.cff beside this file makes each chapter citable
copyright: ""  # a year, in quotes
only_build_toc_files: true

# `tbrepro build` runs each notebook once, and builds a copy of these pages.
execute:
  execute_notebooks: "off"
  stderr_output: warn
  timeout: 600  # seconds for one cell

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
