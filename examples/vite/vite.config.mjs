import { dedupe } from 'absolute-singleton/dedupe/vite';
import { defineConfig } from 'vite';

export default defineConfig({
  plugins: [dedupe({ packages: ['react', 'react-dom'], failOn: ['react'] })],
});
