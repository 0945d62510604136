title: The Fluid Antenna Channel
author: ""
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, node_modules, _build, build, README.md, tests, homework, "**.ipynb_checkpoints", .pytest_cache]
bibtex_bibfiles: [references.bib]

execute:
  # tools/notebooks/execute.py runs the notebooks, and an extension reads its results.
  execute_notebooks: "off"
  stderr_output: error

latex:
  use_jupyterbook_latex: false
  latex_engine: xelatex
  latex_documents: {targetname: fluid-antenna-channel.tex}

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

sphinx:
  recursive_update: true
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon, sphinx.ext.viewcode, sphinx-mathjax-offline]
  local_extensions:
    tools.extensions.pages: .
    tools.extensions.cells: .
    tools.extensions.links: .
    tools.extensions.cell_links: .
    tools.extensions.live: .
    tools.extensions.downloads: .
    tools.extensions.latex: .
    tools.extensions.source_links: .
  config:
    release: 0.4.0
    myst_heading_anchors: 3
    nb_merge_streams: true
    numfig: false
    nb_render_markdown_format: myst
    # Show an explorer's HTML stand-in, and load no widget scripts from a CDN.
    nb_ipywidgets_js: {}
    nb_mime_priority_overrides:
      - [html, application/vnd.jupyter.widget-view+json, null]
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_attr_annotations: false
    napoleon_use_param: false
    napoleon_use_rtype: false
    html_static_path: [_static]
    templates_path: [_templates]
    html_context: {default_mode: light}
    html_theme_options: {navbar_persistent: [], footer_content_items: [copyright.html]}
    latex_additional_files: [tools/extensions/book.sty]
    latex_use_xindy: false
    latex_table_style: [booktabs]
    latex_elements:
      papersize: a4paper
      pointsize: 11pt
      extraclassoptions: oneside
      fncychap: ""
      tableofcontents: '\renewcommand{\contentsname}{Contents}\sphinxtableofcontents'
      makeindex: ""
      printindex: ""
      fvset: '\fvset{fontsize=\footnotesize}'
      sphinxsetup: verbatimforcewraps, VerbatimColor={gray}{0.96}, verbatimwithframe=false, verbatimhintsturnover=false, TableRowColorHeader={gray}{1}, TableRowColorOdd={gray}{0.95}, TableRowColorEven={gray}{1}
      preamble: '\usepackage{book}'
    # An unknown macro becomes an error that the browser tests can count.
    mathjax3_config: {tex: {packages: {"[-]": [noundefined]}}}
