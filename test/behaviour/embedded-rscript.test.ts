import { behaviour } from './suite.js';

behaviour('embedded', { runtime: 'rscript' });
