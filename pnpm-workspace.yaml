packages:
  - packages/*
allowBuilds:
  "@scarf/scarf": false
  esbuild: false
  msgpackr-extract: false
# Only webR's own web console uses these, and they are 99 MB.
overrides:
  webr>lightningcss: "-"
  webr>react-icons: "-"
  webr>tsx: "-"
