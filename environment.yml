# In the clone: conda env create && conda activate paperlib. Binder reads this file too.
# A test keeps it in step with pyproject.toml. The make targets add what only the tests need.
name: paperlib
channels:
  - conda-forge
dependencies:
  - python=3.11  # the one that CI tests; Binder ignores a range, and would take an older Python
  - anywidget>=0.9.13
  - h5py>=3.11
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - joblib>=1.4
  - jupyterlab>=4.2
  - matplotlib>=3.8
  - nbval>=0.11
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.2
  - papermill>=2.6
  - pytest>=8.4
  - scipy>=1.13
  - threadpoolctl>=3.5
  - pip
  - pip:
      - -e .[notebooks]
      # For the notebooks on real wires, on the platforms for which it has a wheel.
      - PyNEC>=2.3.4; sys_platform == 'darwin' or platform_machine == 'x86_64' or platform_machine == 'AMD64'
