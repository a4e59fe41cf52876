title: A fold
execute:
  execute_notebooks: "off"
