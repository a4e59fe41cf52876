format: jb-book
root: notebooks/fold
