// V8 spends three seconds of CPU optimising each webR that starts, and most tests end before they could gain by it.
const { setFlagsFromString } = require('node:v8');

setFlagsFromString('--no-wasm-dynamic-tiering');
setFlagsFromString('--no-wasm-tier-up');
