import { singleton } from 'absolute-singleton';
import { Redis } from 'ioredis';

const url = 'redis://127.0.0.1:6379';
const connect = () => new Redis(url, { lazyConnect: true });

export const getRedis = () => singleton('app/redis', connect, { revision: url, dispose: (old) => old.disconnect() });
