site_name: rbcspec
site_description: The NAIC risk-based capital formula, open and executable
copyright: {{ made }} rbcspec is not NAIC filing software, and is not endorsed by the NAIC.
# So that the pages also work when opened from a disk.
use_directory_urls: false
theme:
  name: material
  font: false
  favicon: assets/icon.svg
  logo: assets/icon.svg
  features:
    - content.code.copy
    - navigation.indexes
    - navigation.prune
    - navigation.tabs
    - toc.follow
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: custom
      accent: custom
      toggle: {icon: material/weather-night, name: Switch to dark}
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: custom
      accent: custom
      toggle: {icon: material/white-balance-sunny, name: Switch to light}
extra:
  generator: false
extra_css: [assets/form.css, assets/site.css, assets/live.css]
extra_javascript: [assets/decimal.js, assets/engine.js, assets/filing.js, assets/paste.js, assets/live.js]
markdown_extensions:
  - attr_list
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 2
      # The anchors that GitHub makes, so that the manual's links work in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}
plugins:
  - search:
      # A line's number or name, such as 3.2 or stock.public, is one word. A call is split at its point.
      separator: '[\s,:;()\[\]"/]+|\.(?![\da-z])|\.(?=\w+\()|-(?!\d)'
validation:
  absolute_links: warn
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
nav: {{ navigation }}
