import { brand, singleton } from 'absolute-singleton/lite';

export class Logger {
  level = 'info';
}
brand(Logger, 'acme/Logger');

export const getLogger = () => singleton('acme/logger', () => new Logger(), { version: '1.4.0' });
