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
  - install.md
  - One tumour:
      - tutorial.md
      - from-vcf.md
      - tutorial-cells.md
      - trust.md
      - which-method.md
      - troubleshooting.md
      - report.md
      - seeding.md
      - time.md
      - export.md
  - A study:
      - tutorial-study.md
      - cohort.md
  - Comparing methods:
      - benchmarking.md
      - measures.md
      - simulators.md
      - programs.md
      - results.md
  - Extending it:
      - plugins.md
      - data-model.md
      - architecture.md
  - Methods:
      - methods/bulk-ml.md
      - clustering.md
      - methods/cell-clones.md
      - methods/ancestree.md
      - methods/mipup.md
      - methods/sampling.md
      - methods/spruce.md
      - methods/phiscs.md
  - Benchmarks:
      - benchmarks/bulk.md
      - benchmarks/likelihood.md
      - benchmarks/cells.md
      - benchmarks/panels.md
      - benchmarks/methods.md
      - benchmarks/programs.md
      - benchmarks/papers.md
      - benchmarks/speed.md
      - benchmarks/overhead.md
  - Reference:
      - formats.md
      - cell-formats.md
      - glossary.md
      - upgrading.md
      - reference/commands.md
      - reference/options.md
      - reference/evidence.md
      - reference/api.md
