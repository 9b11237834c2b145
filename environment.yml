# For conda users: conda env create -f environment.yml, then pip install -e . in that environment.
name: hedgenet
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - charset-normalizer
  - cloudpickle
  - cvxpy>=1.9
  - highspy>=1.11
  - ipykernel
  - ipython
  - jinja2
  - jupyterlab
  - matplotlib
  - nbclient
  - nbformat
  - networkx>=3.4
  - numba
  - numpy>=2
  - openpyxl
  - pandas
  - papermill
  - psutil
  - pyscipopt>=6
  - scipy>=1.15
  - seaborn
  - tqdm
  - pip
  - pip:
      - topohub
