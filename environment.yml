# conda env create --file environment.yml, from the top of a checkout.
name: tfm
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - h5netcdf>=1.4
  - h5py>=3.11
  - jinja2>=3.1
  - matplotlib-base>=3.10
  - numpy>=2.4.5
  - openpyxl>=3.1
  - pandas>=2.3.3
  - pyarrow>=17
  - pydantic>=2.11
  - python-calamine>=0.4
  - pyyaml>=6.0.3
  - rdata>=0.11.2
  - rich>=13.7
  - scipy>=1.16
  - seaborn-base>=0.13.2
  - snakemake-minimal>=9.27,<9.28
  - snakemake-executor-plugin-slurm>=2.8,<2.9
  - threadpoolctl>=3.5
  - typer>=0.16
  - xarray>=2024.11
  - pip
  - pip:
      - --editable .
