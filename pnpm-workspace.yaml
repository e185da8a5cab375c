packages:
  - packages/*
ignoredBuiltDependencies:
  - "@scarf/scarf"
  - esbuild
  - msgpackr-extract
