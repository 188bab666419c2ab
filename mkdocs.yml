site_name: rpbayes
theme:
  name: readthedocs
  highlightjs: false  # It would be fetched from the web.
use_directory_urls: false
exclude_docs: scripts/
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
nav:
  - Start: index.md
  - Tutorials:
      - tutorials/shear-log.md
      - tutorials/seismic-volume.md
  - How to:
      - how-to/read-a-result.md
      - how-to/python.md
      - how-to/prepare-logs.md
      - how-to/core-plugs.md
      - how-to/organic-shale.md
      - how-to/shaly-sand.md
      - how-to/anisotropy.md
      - how-to/depth-trends.md
      - how-to/fluids-and-avo.md
      - how-to/time-lapse.md
      - how-to/facies.md
      - how-to/seismic-in-python.md
      - how-to/large-studies.md
      - how-to/own-model.md
  - Methods:
      - methods/log-evaluation.md
      - methods/calibration.md
      - methods/raw-logs.md
      - methods/rocks.md
      - methods/seismic.md
      - methods/inversion.md
      - methods/reservoir.md
      - methods/compiler.md
  - Reference:
      - reference/commands.md
      - reference/study-file.md
      - reference/log-steps.md
      - reference/rock-steps.md
      - reference/seismic-steps.md
      - reference/inversion-steps.md
      - reference/reading-files.md
      - reference/seismic-files.md
      - reference/models.md
      - reference/conventions.md
      - reference/glossary.md
      - reference/bibliography.md
  - Python API:
      - reference/api/rpbayes.md
      - reference/api/io.md
      - reference/api/wells.md
      - reference/api/calibration.md
      - reference/api/reservoir.md
      - reference/api/seismic.md
      - reference/api/geostat.md
      - reference/api/physics.md
      - reference/api/plot.md
      - reference/api/study.md
  - About:
      - validation.md
      - performance.md
      - contributing.md
