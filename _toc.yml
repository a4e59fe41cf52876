format: jb-book
root: notebooks/index
parts:
  - caption: Start here
    chapters:
      - file: notebooks/primer
  - caption: The papers
    chapters:
      - file: notebooks/mwenyeheri
      - file: notebooks/adams
      - file: notebooks/mugisha
      - file: notebooks/momoh
  - caption: Across the papers
    chapters:
      - file: notebooks/comparison
      - file: notebooks/gallery
      - file: notebooks/errata
      - file: notebooks/glossary
      - file: notebooks/references
  - caption: Manual
    chapters:
      - file: docs/method
      - file: docs/rerunning
      - file: docs/adding-a-paper
      - file: docs/digitised-points
      - file: docs/publishing
      - file: docs/formats
      - file: docs/tables
      - file: docs/claims
      - file: docs/baseline
      - file: docs/commands
      - file: docs/python
      - file: docs/analysis
      - file: docs/architecture
      - file: docs/performance
      - file: docs/limits
      - file: docs/versions
