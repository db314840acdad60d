site_name: liftgen
site_description: From a wavelet filter bank to a verified, lossless FPGA core and C kernel
site_dir: build/site
use_directory_urls: false  # so that the site also works from a folder, with no server
hooks: [docs/site_hooks.py]
exclude_docs: |
  /*.py
  __pycache__/

# A broken link, a broken anchor or a page that is missing from `nav` fails the build.
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc: {permalink: true}

nav:
  - Overview: index.md
  - Tutorials:
      - FPGA: tutorials/fpga.md
      - Firmware: tutorials/firmware.md
      - Verification: tutorials/verification.md
  - Guides:
      - Choosing a bank: explore.md
      - Denoising and band energies: denoising.md
      - The FPGA cores: fpga.md
      - Video: video.md
      - Cores for a sample rate: folded.md
      - Denoising and energy cores: fpga-operations.md
      - Cores for packets and the stationary transform: fpga-trees.md
      - The C kernels: c.md
      - Denoising and energies in C: c-operations.md
      - Images in C: c-images.md
      - Packets and the stationary transform in C: c-trees.md
      - Reviewing the C: c-review.md
      - In your own project: integration.md
      - The report: report.md
      - Verifying a build: verification.md
      - Verifying your own design: own-designs.md
      - The benches in a build: bench.md
      - Proofs: formal.md
      - Factoring: factoring.md
  - Reference:
      - Glossary: glossary.md
      - Commands: commands.md
      - Python: python.md
      - The C from Python: compile.md
      - Transforms and presets: transforms.md
      - Packets and the stationary transform: trees.md
      - Numerics: numerics.md
      - Ranges: ranges.md
      - Recordings and bands: recordings.md
      - Packed bands: packed-bands.md
      - Coefficient files: coefficient-files.md
      - Design files: design-format.md
      - The theory library: theory.md
  - Benchmarks:
      - All benchmarks: benchmarks.md
      - FPGA performance: fpga-performance.md
      - C performance: c-performance.md
      - Command performance: command-performance.md
      - Conditioning: conditioning.md
      - Testing the tester: mutation.md
  - Development:
      - Contributing: CONTRIBUTING.md
      - Architecture: architecture.md
