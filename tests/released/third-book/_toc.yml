# `tbrepro new NAME` lists each new chapter after the last one, and the first after notebooks/verdicts.
format: jb-book
root: notebooks/index
chapters:
  - file: notebooks/verdicts
  - file: notebooks/example
  - file: notebooks/town
  - file: notebooks/gallery
  - file: notebooks/errata
