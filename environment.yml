# For conda users: `conda env create`, then `conda activate ruinkit`.
# book.py sees that this environment holds the pins, and makes no .venv.
name: ruinkit
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
      - -e .
