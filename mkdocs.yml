site_name: gsecli
site_description: Measure what Fannie Mae and Freddie Mac cost and risk.
strict: true
use_directory_urls: false     # so that the site opens from a folder, with no server
exclude_docs: generate/
hooks: [docs/generate/hooks.py]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false          # which it would fetch from elsewhere
  navigation_depth: 2
extra_css: [site.css]

markdown_extensions:
  - tables
  - toc: {permalink: true, toc_depth: 3}
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: google
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_signature_annotations: false
            show_source: false

nav:
  - Overview: index.md
  - Tutorials:
      - Value a guarantee: tutorial.md
      - From real loans to losses: tutorial-loans.md
      - Price a note: tutorial-note.md
  - From loans to the taxpayer:
      - The simulated economy: economy.md
      - Losses and the fair fee: losses.md
      - The Treasury's commitment: enterprise.md
      - The stress test: stress.md
      - The capital rule: capital.md
  - Models of default:
      - The agency model: agency-model.md
      - Fitting a model: default-model.md
      - Backtesting: backtest.md
      - Replaying history: replay.md
  - Credit risk transfer:
      - Notes: crt.md
      - Real deals: crt-deals.md
      - The cost to the issuer: crt-cost.md
      - The price of housing risk: price-of-risk.md
  - From share prices to a guarantee:
      - Assets from share prices: calibration.md
      - Claims on a firm: claims.md
      - 2006 to 2008: crisis.md
      - The guarantee: guarantee.md
      - Several firms together: two-firms.md
      - The repeated guarantee: repeated-guarantee.md
  - Your inputs:
      - Scenario files: scenarios.md
      - Data files: data.md
      - Loan files: loans.md
      - Books of loans: books.md
  - Running and results:
      - Results: results.md
      - Reports and workbooks: reports.md
      - Studies: studies.md
      - Batch and cluster use: batch.md
      - From Python: python.md
  - Reference:
      - Limits: limits.md
      - Glossary: glossary.md
      - Keys: keys.md
      - Python reference: reference.md
      - Published against computed: reproduction.md
      - Benchmarks: benchmarks.md
  - For contributors:
      - Contributing: contributing.md
      - Architecture: architecture.md
