import { get } from 'absolute-singleton';

export const run = () => get('host/logger').error(new Error('The disk is full.'));
