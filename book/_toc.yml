format: jb-book
root: book/welcome
parts:
  - caption: Hard clusters
    chapters:
      - file: chapters/01_kmeans
  - caption: Mixtures of Gaussians
    chapters:
      - file: chapters/04_gaussian_mixtures
      - file: chapters/06_em_for_gaussians
