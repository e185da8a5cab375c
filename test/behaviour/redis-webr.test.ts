import { behaviour } from './suite.js';

behaviour('redis', { runtime: 'webr' });
