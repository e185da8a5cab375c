import { behaviour } from './suite.js';

// A store knows nothing of runtimes, and CI has each of these two with another.
behaviour('redis', { runtime: 'webr' }, ' [long]');
