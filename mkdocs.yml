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
  - Getting started:
      - install.md
      - upgrading.md
      - tutorial.md
      - from-vcf.md
      - tutorial-cells.md
      - tutorial-study.md
      - which-method.md
      - troubleshooting.md
      - glossary.md
  - Input and output:
      - formats.md
      - cell-formats.md
      - clustering.md
      - report.md
      - export.md
      - results.md
      - seeding.md
      - data-model.md
  - Methods:
      - methods/bulk-ml.md
      - methods/cell-clones.md
      - methods/ancestree.md
      - methods/mipup.md
      - methods/sampling.md
      - methods/spruce.md
      - methods/phiscs.md
  - Comparing methods:
      - benchmarking.md
      - measures.md
      - simulators.md
  - Benchmarks:
      - benchmarks/methods.md
      - benchmarks/papers.md
      - benchmarks/speed.md
      - benchmarks/bulk.md
      - benchmarks/likelihood.md
      - benchmarks/cells.md
      - benchmarks/panels.md
      - benchmarks/programs.md
      - benchmarks/reading.md
      - benchmarks/harness.md
      - benchmarks/report.md
  - Extending it:
      - programs.md
      - plugins.md
      - architecture.md
  - Reference:
      - reference/commands.md
      - reference/options.md
      - reference/evidence.md
      - reference/api.md
