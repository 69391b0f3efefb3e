site_name: resq
site_description: Find how to operate dams and reservoirs.
# So that the pages also open from a folder.
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [core, worker]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            members_order: source
            filters: ["!^_"]
hooks: [docs/site_links.py]
exclude_docs: "*.py"
markdown_extensions:
  - toc: {permalink: true}
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - Tutorials: [tutorials/one-dam.md, tutorials/basin.md, tutorials/raising.md, tutorials/optimisers.md]
  - Describing a river: [problems.md, rivers.md, objectives.md, data-files.md]
  - Finding an answer: [solving.md, yield.md, manuals.md, rules.md, trade-offs.md, what-if.md]
  - Reading it: [report.md, results.md]
  - Running resq: [commands.md, cluster.md, python.md, python-reference.md]
  - How it works: [algorithms.md, rule-families.md, methods.md]
  - Evidence: [performance.md, papers.md, public-records.md]
  - More: [glossary.md, design.md]
