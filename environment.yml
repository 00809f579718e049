# From the checkout: conda env create -f environment.yml
name: hazard
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - bokeh>=3.4,<4
  - cachetools>=5.3,<9
  - charset-normalizer>=3.3,<4
  - contourpy>=1.2,<2
  - cryptography>=43,<60
  - dask-core>=2025.1,<2028
  - dask-jobqueue>=0.9,<0.10
  - defusedxml>=0.7,<0.8
  - distributed>=2025.1,<2028
  - google-crc32c>=1.6,<2
  - locket>=1,<2
  - matplotlib-base>=3.9,<4
  - netcdf4>=1.7,<2
  - numba>=0.61,<0.70
  - numcodecs>=0.14,<1
  - numpy>=2.1,<3
  - openpyxl>=3.1,<4
  - pandas>=2.2,<4
  - psutil>=5.9,<8
  - pydantic>=2.9,<3
  - pyproj>=3.7,<4
  - pyshp>=2.3.1,<4
  - rich>=13,<16
  - scipy>=1.14,<2
  - shapely>=2.1,<3
  - tifffile>=2024.8,<2028
  - tomlkit>=0.13,<1
  - xarray>=2025.6,<2028
  - zarr>=3.1.6,<4
  - pip
  - pip:
      - .
