/** The entry point of worker threads. Importing the node types defines their tasks. */
export { catalogue } from './catalogue.js';

export { joinRegion as default } from '../numerics/parallel/helper.js';
