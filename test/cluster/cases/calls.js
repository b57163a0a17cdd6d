import { expect, onTestFinished, vi } from 'vitest';
import { Bytes, coded, listener, outcome, until } from '../../support/participants.js';

export function callCases({ test, cluster, kill }) {
  test('values are cloned, errors kept, and bad calls fail alone', async () => {
    // On a busy machine, encoding the oversized argument can block the owner for longer than the tests' short lease.
    const { pin, call } = await cluster({ leaseMs: 10_000 });
    const error = Object.assign(new RangeError('far', { cause: new TypeError('why') }), { code: 'FAR', name: 'Far' });
    const [dispose, value] = [vi.fn(), new Map([[1n, [new Date(0), undefined, -0, Bytes.of(97)]]])];
    const owner = pin(() => ({ echo: (given) => given, leak: () => () => {}, fail: () => Promise.reject(error) }), {
      dispose,
      version: '1.0.0',
    });
    for (const service of [owner.service, call()]) {
      const thrown = await service.fail().catch((caught) => caught);
      expect(thrown).toMatchObject({ name: 'Far', code: 'FAR', stack: error.stack });
      expect([thrown instanceof RangeError, thrown.cause instanceof TypeError]).toEqual([true, true]);
      for (const bad of [() => service.leak(), () => service.echo(Symbol())])
        await expect(bad()).rejects.toEqual(coded('NOT_CLONEABLE'));
      for (const name of ['constructor', 'toString', 'absent'])
        await expect(service[name]()).rejects.toEqual(coded('METHOD'));
      await expect(service.echo('x'.repeat(17 << 20))).rejects.toEqual(coded('LIMIT'));
      expect([await service.echo(value), (await service.echo(value)) === value, service.then]).toEqual([
        value,
        false,
        undefined,
      ]);
    }
    await expect(call({ version: '2.0.0' }).echo()).rejects.toEqual(coded('VERSION'));
    await owner.close();
    expect(dispose).toHaveBeenCalledOnce();
    await expect(owner.service.echo()).rejects.toEqual(coded('CLOSED'));
  });

  test("a job whose factory returns nothing has no methods, and its stub's text makes no call", async () => {
    const { service } = (await cluster()).pin(() => {});
    await expect(service.run()).rejects.toEqual(coded('METHOD'));
    expect([`${service}`, JSON.stringify(service)]).toEqual(['[service "job"]', '{}']);
  });

  test('with no owner, calls wait in a bounded queue until they time out', async () => {
    const service = (await cluster()).call({ timeoutMs: 50 });
    const codes = await Promise.all(Array.from({ length: 10_001 }, () => service.any().catch(({ code }) => code)));
    expect(codes.slice(-2)).toEqual(['ERR_SINGLETON_TIMEOUT', 'ERR_SINGLETON_LIMIT']);
  });

  test('callers learn why a factory fails, and a sound candidate takes over', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const { pin, call } = await cluster();
    const broken = pin(() => Promise.reject(new Error('no database')));
    await expect(call().ping()).rejects.toThrow('no database');
    const sound = pin(() => ({ ping: () => 'pong' }));
    await until(async () => expect(await sound.service.ping()).toBe('pong'));
    expect(broken.isOwner).toBe(false);
  });

  test('a factory that rejects with what cannot be cloned is reported as a failed factory', async () => {
    const { pin, call } = await cluster();
    const { faults, onEvent } = listener();
    const event = new Event('error');
    pin(() => Promise.reject(event), { onEvent });
    const error = await call()
      .ping()
      .catch((reason) => reason);
    expect(error).toEqual(coded('START'));
    expect(error.message).toMatch(/factory failed.*Event/);
    expect(faults()[0].cause).toBe(event);
  });

  test('a thrown DOMException keeps its class, also as a cause', async () => {
    const { pin, call } = await cluster();
    const full = new DOMException('full', 'QuotaExceededError');
    pin(() => ({ fail: () => Promise.reject(full), wrap: () => Promise.reject(new Error('outer', { cause: full })) }));
    const service = call();
    for (const error of [
      await service.fail().catch((reason) => reason),
      await service.wrap().catch(({ cause }) => cause),
    ]) {
      expect(error).toBeInstanceOf(DOMException);
      expect([error.name, error.message, error.code]).toEqual(['QuotaExceededError', 'full', 22]);
    }
  });

  test('onEvent hears a factory that fails, and a disposer that fails or hangs', async () => {
    const { pin } = await cluster();
    const { faults, onEvent } = listener();
    const broken = pin(() => Promise.reject(new Error('no database')), { onEvent });
    await until(() => expect(faults()).toHaveLength(1));
    await broken.close();
    for (const dispose of [() => Promise.reject(new Error('stuck')), () => new Promise(() => {})]) {
      const job = pin(() => ({}), { onEvent, dispose, timeoutMs: 100 });
      await until(() => expect(job.isOwner).toBe(true));
      await job.close();
    }
    expect(faults()).toEqual([coded('START'), coded('DISPOSE'), coded('TIMEOUT')]);
    expect(faults()[0].cause.message).toBe('no database');
  });

  test('an instance that can be stopped, and has no disposer, is told of', async () => {
    const { faults, onEvent } = listener();
    const job = (await cluster()).pin(() => ({ stop() {}, one: () => 1 }), { onEvent });
    await job.service.one();
    await job.close();
    expect(faults().map(({ message }) => message)).toEqual([expect.stringContaining('instance.stop()')]);
  });

  test('a factory that has not settled within timeoutMs is a fault, and may still serve', async () => {
    const { faults, onEvent } = listener();
    let finish;
    const job = (await cluster()).pin(() => new Promise((resolve) => (finish = resolve)), { onEvent, timeoutMs: 200 });
    await until(() => expect(faults()).toEqual([coded('TIMEOUT')]));
    expect(faults()[0].message).toContain('the factory has not settled');
    finish({ one: () => 1 });
    expect(await job.service.one()).toBe(1);
  });

  test('a call to another process or context has its arguments as they were at the call', async () => {
    const { run, call } = await cluster();
    await run(`await pinned('job', () => ({
      echo: (given) => given,
      fail() { throw Object.assign(new RangeError('far'), { code: 'FAR' }); },
    }), { backend }).service.echo()`);
    const service = call();
    const value = { list: [1], when: new Date(5) };
    const echoed = service.echo(value);
    value.list.push(2);
    expect(await echoed).toStrictEqual({ list: [1], when: new Date(5) });
    const thrown = await service.fail().catch((caught) => caught);
    expect([thrown instanceof RangeError, thrown.code]).toEqual([true, 'FAR']);
  });

  test('a call in flight when its owner dies is lost and not repeated, and the next fence is higher', async () => {
    const { run, pin } = await cluster();
    const owner = await run(`await pinned('job', ({ fence }) => ({
      fence: () => fence,
      hang: () => new Promise(() => {}),
    }), { backend }).service.fence()`);
    const hang = vi.fn();
    const { service } = pin(({ fence }) => ({ fence: () => fence, hang }));
    const lost = outcome(service.hang());
    const before = await service.fence();
    await kill(owner);
    expect(await lost).toBe('ERR_SINGLETON_OWNER_LOST');
    expect(await service.fence()).toBeGreaterThan(before);
    expect(hang).not.toHaveBeenCalled();
  });
}
