/** The entry point of worker threads. Importing the node types defines their tasks. */
import './catalogue.js';

export { joinRegion as default } from '../numerics/parallel/helper.js';
