site_name: ppx
site_description: The few projections or wavelengths that matter in hyperspectral data
strict: true
use_directory_urls: false # so that the site also opens from a folder
exclude_docs: /tools/
hooks: [docs/tools/hooks.py]
watch: [ppx]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # the site fetches nothing from other hosts
  features: [content.code.copy, navigation.sections]
extra_css: [manual.css]

markdown_extensions:
  - attr_list
  - tables
  - toc: {permalink: true, toc_depth: 3}
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}
            filters: ["!^_"]
            heading_level: 3
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - index.md
  - Tutorials:
      - tutorials/sensor.md
      - tutorials/trait.md
      - tutorials/map.md
      - tutorials/sweep.md
  - Bring your data:
      - data.md
      - lab-formats.md
      - products.md
      - labels.md
      - look.md
      - preprocessing.md
  - Ask a question:
      - bands.md
      - classification.md
      - traits.md
      - verify.md
      - supervised.md
      - pursuit.md
      - detection.md
      - unmixing.md
      - segmentation.md
  - Use the answer:
      - trust.md
      - report.md
      - models.md
      - maps.md
      - transfer.md
  - Run and extend:
      - running.md
      - tracking.md
      - speed.md
      - python.md
      - plugins.md
      - upgrading.md
      - architecture.md
  - Methods:
      - methods/statistics.md
      - methods/founding-works.md
      - methods/references.md
      - measurements.md
  - Reference:
      - reference/commands.md
      - reference/methods.md
      - reference/python.md
