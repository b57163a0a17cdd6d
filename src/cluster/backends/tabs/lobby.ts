import { isObject } from '../../../support/values.js';
import { browser, type Channel } from '../../browser/globals.js';
import { FORMAT, type Notice } from './format.js';

/** The channel that all participants for a key hear. It is silent except when one of them seeks the owner. */
export class Lobby {
  private readonly channel: Channel;

  constructor(name: string, onNotice: (notice: Notice, format: unknown) => void) {
    this.channel = new browser.BroadcastChannel(name);
    this.channel.onmessage = ({ data }): void => {
      if (isObject(data) && 'format' in data && 'kind' in data) onNotice(data as Notice, data.format);
    };
  }

  post(notice: Notice): void {
    this.channel.postMessage({ format: FORMAT, ...notice });
  }

  close(): void {
    this.channel.close();
  }
}
