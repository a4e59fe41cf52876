title: A camp
execute:
  execute_notebooks: "off"
