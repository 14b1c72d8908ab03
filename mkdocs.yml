# Run `rbc site build` first: it writes the Markdown to build/docs, with the settings from
# site/templates/mkdocs.yml and the navigation. Then `mkdocs build --strict` checks every link.
INHERIT: build/docs/.mkdocs.yml
docs_dir: build/docs
site_dir: build/html
theme:
  custom_dir: build/docs/.theme
