# conda env create -f environment.yml
# conda supplies Python, and pip the newest wheels that pyproject.toml allows on this system.
name: curvebook
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.16
  - pip
  - pip:
      - "--only-binary :all:"
      - --editable .[dev,cluster]
