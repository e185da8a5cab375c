import { behaviour } from './suite.js';

behaviour('redis', { runtime: 'rscript' });
