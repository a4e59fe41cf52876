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
  - caption: Using the book
    chapters:
      - file: docs/method
      - file: docs/rerunning
      - file: docs/limits
  - caption: Going further
    chapters:
      - file: docs/making
        sections:
          - file: docs/adding-a-paper
          - file: docs/digitised-points
          - file: docs/baseline
          - file: docs/publishing
      - file: docs/reference
        sections:
          - file: docs/commands
          - file: docs/python
          - file: docs/formats
          - file: docs/tables
          - file: docs/claims
          - file: docs/analysis
          - file: docs/performance
          - file: docs/architecture
          - file: docs/versions
