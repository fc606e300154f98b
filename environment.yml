# From the root of the checkout: conda env create -f environment.yml
# pip installs what pyproject.toml declares, at the pinned versions, so the two never drift apart.
name: em-workbook
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - --constraint requirements.lock
      - --editable .[dask,dev]
