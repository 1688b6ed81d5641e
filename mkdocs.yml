site_name: crashwidgets
site_description: Jupyter widgets for predicting road crashes
# Pages then open straight from the disk. With no web font and no repository widget, they ask the network for nothing.
use_directory_urls: false
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: blue grey
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: blue grey
extra_css: [site.css]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 2
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
# This takes the menu from docs/README.md, and adds a page of docstrings for each section of docs/api.md.
hooks: [scripts/site_hooks.py]
