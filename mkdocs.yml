site_name: fastpdip
site_dir: build-site
strict: true
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            filters: ["!^_"]
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false
nav:
  - By task: index.md
  - Using it:
      - python.md
      - fitting.md
      - smooth.md
      - holdings.md
      - explaining.md
      - settings.md
      - derivatives.md
      - files.md
      - migrating.md
      - cpp.md
      - examples.md
      - reference.md
  - How it performs:
      - benchmarks.md
      - experiments.md
  - How it works:
      - algorithm.md
      - architecture.md
      - development.md
