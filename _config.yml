title: The Fluid Antenna Channel
author: The authors of this book
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, _build, build, README.md, tests, "**.ipynb_checkpoints", .pytest_cache]
bibtex_bibfiles: [references.bib]

execute:
  execute_notebooks: force
  stderr_output: error
  timeout: 120

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

sphinx:
  recursive_update: true
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon, sphinx-mathjax-offline]
  local_extensions:
    book_pages: tools
  config:
    myst_heading_anchors: 3
    nb_merge_streams: true
    nb_execution_show_tb: true
    nb_render_markdown_format: myst
    # Show an explorer's HTML stand-in, and load no widget scripts from a CDN.
    nb_ipywidgets_js: {}
    nb_mime_priority_overrides: [[html, application/vnd.jupyter.widget-view+json, null]]
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_attr_annotations: false
    napoleon_use_param: false
    napoleon_use_rtype: false
    html_static_path: [_static]
    html_context: {default_mode: light}
    html_theme_options: {navbar_persistent: []}
    # An unknown macro becomes an error that the browser tests can count.
    mathjax3_config: {tex: {packages: {"[-]": [noundefined]}}}
