title: Ruin theory, recomputed
author: the ruinkit contributors
copyright: "2026"

only_build_toc_files: true
exclude_patterns: [_build, .venv, "**.ipynb_checkpoints", ".*_cache", .hypothesis]

# `python book.py build` executes the chapters itself, in parallel, and turns this off in its copy.
# Never `cache`: it publishes old numbers after a change to ruinkit.
execute:
  execute_notebooks: force
  timeout: 600
  stderr_output: error

bibtex_bibfiles: [chapters/references.bib]

latex:
  use_jupyterbook_latex: false  # the PDF is printed from the pages

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath, substitution]

# Where the book's repository can be cloned. The notebooks' copies install ruinkit from there, at
# `branch` if you add one. GitHub Actions needs no setting: it builds with its own address.
repository:
  url: ""

sphinx:
  recursive_update: true
  extra_extensions:
    - sphinx_exercise
    - sphinx_proof
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx.ext.viewcode
    - sphinx.ext.mathjax
    - sphinx-mathjax-offline
    - ruinkit.book._sphinx
  local_extensions:
    tools.no_thebe: .
    tools.theme: .
  config:
    add_module_names: false
    autodoc_member_order: bysource
    autodoc_typehints: none  # the docstrings give the types in words
    default_role: py:obj
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    bibtex_reference_style: author_year
    html_context:
      default_mode: auto
    html_static_path: [chapters/_static]
    html_css_files: [book.css, print.css]
    html_js_files: [[book.js, {defer: defer}], [phone.js, {defer: defer}]]
    html_theme_options:
      navbar_persistent: []  # or the search bar shows twice
    myst_heading_anchors: 3
    nb_execution_raise_on_error: true
    nb_merge_streams: true
    nb_render_markdown_format: myst
