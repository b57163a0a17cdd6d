import { define, get } from 'absolute-singleton';
import { loadPlugin } from 'absolute-singleton/vm';

define('acme/hooks', () => []);

for (const name of ['first', 'second']) {
  const plugin = await loadPlugin('./plugin.js', {
    from: import.meta.url,
    only: ['acme/hooks'],
    globals: { config: { name } },
  });
  await plugin.unload();
}
console.log(get('acme/hooks').join()); // → first,second
