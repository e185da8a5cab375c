import { behaviour } from './suite.js';

behaviour('cluster', { runtime: 'rscript', isolation: 'reset' });
