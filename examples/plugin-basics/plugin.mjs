import { get } from 'absolute-singleton';

const logger = get('acme/logger');
let greetings = 0;

// On its own, this timer would keep the process running for ever.
setInterval(() => logger.log('still here'), 60_000);

export function greet(name) {
  greetings += 1;
  logger.log(`Hello, ${name}. This is greeting ${greetings}.`);
}
