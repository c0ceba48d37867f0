# conda env create -f environment.yml
# A test keeps this file in step with pyproject.toml, but it has not been solved with conda.
name: mag-study
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - ipywidgets>=8
  - jupyter-book>=1,<2
  - jupyterlab>=4
  - matplotlib>=3.8
  - nbval
  - numpy>=2
  - scipy>=1.15
  - pip
  - pip:
      - -e .
