# conda env create -f environment.yml
# conda supplies Python. The packages come from pyproject.toml, at the versions of the lock file.
name: curvebook
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --constraint requirements.lock
      - --editable .[dev,cluster]
