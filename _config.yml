title: The Kaleidoscope Yang-Baxter Equation
author: the kybe-lib developers, independently of the paper's authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, _build, tests, kybe-notebooks, README.md]
bibtex_bibfiles:
  - book/references.bib

execute:
  execute_notebooks: force  # `kybe build` runs them itself, in parallel, and hands them over
  timeout: 900
  stderr_output: error

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

latex:
  use_jupyterbook_latex: false

launch_buttons:
  binderhub_url: ""

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.autosummary
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
    - sphinx_proof
    - kybe_lib.edition.site
  config:
    language: en
    myst_ref_domains: [std]
    nb_execution_show_tb: true
    nb_merge_streams: true
    nb_execution_in_temp: true
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide
    math_numfig: false
    autodoc_member_order: bysource
    autodoc_typehints: none
    autosummary_generate: false  # its tables link to the entries below them, and need no pages
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_include_special_with_doc: true  # for __call__
    napoleon_use_param: false  # or arguments that share a description each repeat it
    napoleon_use_rtype: false
    default_role: py:obj  # in a docstring, a quoted name links to its entry if it has one
    copybutton_prompt_text: '>>> |[.]{3} '  # an example is copied without its prompts and output
    copybutton_prompt_is_regexp: true
    python_use_unqualified_type_names: true
    html_context: {default_mode: auto}
    html_theme_options:
      navbar_persistent: []
      home_page_in_toc: true
      use_download_button: true
