# Jupyter Book's settings. `curvebook build` and `jupyter-book build .` both execute the notebooks first.
title: curvebook
author: the curvebook project
copyright: "2026"
only_build_toc_files: true

execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

latex:
  use_jupyterbook_latex: false

bibtex_bibfiles: [book/references.bib]

sphinx:
  config:
    # Listed in full to leave out Jupyter Book's live code, which raises an error in the browser.
    extensions:
      - curvebook.cli.plain_command
      - sphinx_togglebutton
      - sphinx_copybutton
      - myst_nb
      - jupyter_book
      - sphinx_comments
      - sphinx_external_toc
      - sphinx_multitoc_numbering
      - sphinx_design
      - sphinx_book_theme
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx.ext.viewcode
      - curvebook.compendium.build.source_links
      - sphinxcontrib.bibtex
      - sphinx_exercise
      - sphinx-mathjax-offline
    add_module_names: false
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_reference_style: author_year
    default_role: literal
    # A solution's bar then holds no link, which would take the tap that should open it.
    exercise_style: solution_follow_exercise
    html_context: {default_mode: auto}
    html_copy_source: false
    html_css_files: [components.css, book.css, print.css]
    html_favicon: book/_static/favicon.svg
    html_js_files: [tables.js, fit.js, folds.js, search.js]
    html_static_path: [book/_static]
    html_theme_options:
      home_page_in_toc: true
      navbar_persistent: []
      navigation_with_keys: false
      search_bar_text: Search the book
      use_download_button: false
      use_fullscreen_button: false
    language: en
    math_numfig: false
    mathjax3_config:
      options: {enableMenu: false}
    myst_heading_anchors: 3
    napoleon_use_ivar: true
    napoleon_use_param: false
    napoleon_use_rtype: false
    nb_code_prompt_hide: Hide the code
    nb_code_prompt_show: Show the code
    nb_merge_streams: true
    nb_render_markdown_format: myst
    togglebutton_open_on_print: false
    viewcode_follow_imported_members: false
