// Facts about the installed webR, which would take seconds to start and ask. A test compares them with it.

export const R_VERSION = '4.6.0';

/** Binaries are built for one minor version of R. */
export const R_SERIES = R_VERSION.replace(/\.\d+$/, '');

export const DEFAULT_REPOSITORY = 'https://repo.r-wasm.org';

const BASE_PACKAGES =
  'base compiler datasets grDevices graphics grid methods parallel splines stats stats4 tcltk tools translations utils';

/** The versions of what webR brings along, R included. */
export const SHIPPED: ReadonlyMap<string, string> = new Map([
  ['R', R_VERSION],
  ['webr', '0.6.0'],
  ...BASE_PACKAGES.split(' ').map((name) => [name, R_VERSION] as const),
]);
