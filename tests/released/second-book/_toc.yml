format: jb-book
root: notebooks/camp
