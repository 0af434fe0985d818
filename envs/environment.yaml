# For `snakemake --sdm conda`. The versions are those of requirements.txt.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - bokeh==3.9.2
      - charset-normalizer==3.5.3
      - duckdb==2.0.1
      - jinja2==3.1.6
      - matplotlib==3.11.2
      - networkx==3.6.1
      - numpy==2.4.6
      - openpyxl==3.1.5
      - pandas==3.1.2
      - psutil==7.2.2
      - pyarrow==26.0.1
      - pydantic==2.14.4
      - pyyaml==6.0.5
      - rdata==1.1.0
      - rich==15.0.0
      - scikit-learn==1.9.1
      - scipy==1.17.1
      - snakemake==9.27.2
      - threadpoolctl==3.8.0
      - xgboost-cpu==3.2.0 ; sys_platform != 'darwin'
      - xgboost==3.2.0 ; sys_platform == 'darwin'
