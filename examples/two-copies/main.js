// A query string makes Node evaluate the file again, as it would a second copy in node_modules.
const first = await import('./logger.js');
const second = await import('./logger.js?copy');

console.log(first.Logger === second.Logger); // → false
console.log(first.getLogger() === second.getLogger()); // → true
console.log(first.getLogger() instanceof second.Logger); // → true
