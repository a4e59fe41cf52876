# Checks each chapter against its baseline, builds the book, and publishes the branch main on GitHub Pages.
# Turn Pages on first: Settings → Pages → Source → GitHub Actions.
name: book

on:
  push:
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - name: Install tbrepro
        run: |
          pip install -r requirements.txt && tbrepro --version ||
            { echo "::error::requirements.txt must say where tbrepro comes from"; exit 1; }
      - run: tbrepro check
      - if: github.ref != 'refs/heads/main' # which the next job builds
        run: tbrepro build

  publish:
    if: github.ref == 'refs/heads/main'
    needs: check
    runs-on: ubuntu-latest
    timeout-minutes: 60
    concurrency: pages
    permissions:
      contents: read
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: pip install -r requirements.txt
      - id: pages
        uses: actions/configure-pages@v6
      - name: Give the book its addresses, for its citations, buttons and links
        env:
          SITE: ${{ steps.pages.outputs.base_url }}
        run: |
          grep -q '^html:' _config.yml || printf '\nhtml:\n  baseurl: %s\n' "$SITE" >> _config.yml
          grep -q '^repository:' _config.yml || printf '\nrepository:\n  url: %s\n' "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" >> _config.yml
      - run: tbrepro build --pdf
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - id: deployment
        uses: actions/deploy-pages@v5
