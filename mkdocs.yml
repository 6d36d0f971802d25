site_name: clonekit
site_description: Reconstruct how a tumour evolved from its sequencing data.
theme:
  name: readthedocs
  highlightjs: false
exclude_docs: "*.py"
hooks: [docs/generate.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            filters: ["!^_", "!^model_config$"]
            members_order: source
            show_if_no_docstring: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
markdown_extensions: [fenced_code, tables, { toc: { permalink: true } }]
validation:
  omitted_files: warn
  anchors: warn
nav:
  - index.md
  - Using it:
      - install.md
      - tutorial.md
      - from-vcf.md
      - which-method.md
      - data-model.md
      - formats.md
      - clustering.md
      - report.md
      - export.md
  - Methods:
      - methods/bulk-ml.md
      - methods/ancestree.md
      - methods/mipup.md
      - methods/sampling.md
      - methods/spruce.md
      - methods/phiscs.md
  - Comparing methods:
      - benchmarking.md
      - measures.md
      - simulators.md
  - Figures:
      - benchmarks/papers.md
      - benchmarks/likelihood.md
      - benchmarks/ancestree.md
      - benchmarks/mipup.md
      - benchmarks/sampling.md
      - benchmarks/spruce.md
      - benchmarks/phiscs.md
      - benchmarks/reading.md
      - benchmarks/harness.md
      - benchmarks/report.md
  - Extending it:
      - plugins.md
      - architecture.md
  - Reference:
      - reference/commands.md
      - reference/options.md
      - reference/evidence.md
      - reference/api.md
